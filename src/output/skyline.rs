//! The products that one customer would consider.

use kmac_proto::v1;
use serde::Serialize;

use super::items::{Items, JsonItem, More};
use super::stdout::{Format, print_json};
use super::values::item;
use crate::failure::Outcome;

#[derive(Serialize)]
struct JsonSkyline<'a> {
    customer: JsonItem<'a>,
    products: Vec<JsonItem<'a>>,
}

pub(crate) fn print(response: &v1::GetSkylineResponse, format: Format) -> Outcome {
    let attributes = &response.attributes;
    let customer = item(&response.customer);
    if format == Format::Json {
        let json = |item| JsonItem::new(attributes, item, ());
        return print_json(&JsonSkyline {
            customer: json(customer),
            products: response.products.iter().map(json).collect(),
        });
    }
    let mut items = Items::new(attributes, More::Numbers(&[]), format);
    items.push("customer", customer, &[]);
    for product in &response.products {
        items.push("product", product, &[]);
    }
    let id = &customer.id;
    items.print(&match response.products.len() {
        0 => format!("Customer {id} accepts no product on the market."),
        count => {
            format!("Customer {id} would consider {count} of the products: no other beats these.")
        }
    })
}
