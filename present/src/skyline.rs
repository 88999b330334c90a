//! The products that one customer would consider.

use kmac_proto::v1;
use serde::Serialize;

use super::items::{Items, JsonItem, More};
use super::page::{Format, Page};
use super::values::item;

#[derive(Serialize)]
struct JsonSkyline<'a> {
    customer: JsonItem<'a>,
    products: Vec<JsonItem<'a>>,
}

pub(super) fn json(response: &v1::GetSkylineResponse) -> impl Serialize {
    let json = |item| JsonItem::new(&response.attributes, item, ());
    JsonSkyline {
        customer: json(item(&response.customer)),
        products: response.products.iter().map(json).collect(),
    }
}

pub(super) fn page(response: &v1::GetSkylineResponse, format: Format) -> Page {
    let attributes = &response.attributes;
    let customer = item(&response.customer);
    let mut items = Items::new(attributes, More::Numbers(&[]), format);
    items.push("customer", customer, &[]);
    for product in &response.products {
        items.push("product", product, &[]);
    }
    let id = &customer.id;
    items.under(match response.products.len() {
        0 => format!("Customer {id} accepts no product on the market."),
        count => {
            format!("Customer {id} would consider {count} of the products: no other beats these.")
        }
    })
}
