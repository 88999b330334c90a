//! Puts the engine's account of a launch into a lineup's message.

use std::cmp::Reverse;

use kmac_engine::{Account, Decimal, Totals};
use kmac_proto::{message, v1};

use crate::job::Job;
use crate::terms::Ours;

/// The account must be for the lineup's picks. Of each segment, only `launch` is filled in.
pub(crate) fn add_account(lineup: &mut v1::Lineup, account: &Account, ours: &Ours, job: &Job) {
    let details = job.details();
    let is_numbered = job.has_numbered_products();
    let profit = |amount: Decimal| ours.profit.is_some().then(|| amount.to_f64());
    let launch = |totals: &Totals| {
        Some(message!(v1::Launch {
            buyers_before: totals.buyers_before.to_f64(),
            buyers_after: totals.buyers_after.to_f64(),
            profit_before: profit(totals.profit_before),
            profit_after: profit(totals.profit_after),
            new_reach: totals.new_reach.to_f64(),
        }))
    };
    lineup.launch = launch(&account.whole);
    if let Some(margins) = details.amounts(&details.margin_column) {
        lineup.margin_unit.clone_from(&margins.unit);
    }
    for totals in &account.segments {
        let launch = launch(totals);
        lineup.segments.push(message!(v1::Segment { launch }));
    }

    // The account lists our products by row, but the details may list them in any order.
    let mut given = Vec::from_iter(0..ours.rows.len());
    given.sort_unstable_by_key(|&place| ours.rows[place]);
    for (product, place) in account.products.iter().zip(given) {
        lineup.own_products.push(message!(v1::OwnProduct {
            id: details.own_ids[place].clone(),
            label: details.own_labels.get(place).cloned().unwrap_or_default(),
            buyers_before: product.buyers_before.to_f64(),
            buyers_after: product.buyers_after.to_f64(),
            profit_change: profit(product.profit_change),
            is_numbered,
        }));
    }
    for (pick, sold) in lineup.picks.iter_mut().zip(&account.picks) {
        let mut taken = sold.from_own.clone();
        taken.sort_by_key(|&(_, buyers)| Reverse(buyers));
        let mut from_own = Vec::new();
        for (row, buyers) in taken {
            from_own.push(message!(v1::Taken {
                own_product: account.products.partition_point(|one| one.row < row) as u32,
                buyers: buyers.to_f64(),
            }));
        }
        pick.sales = Some(message!(v1::Sales {
            buyers: sold.buyers.to_f64(),
            profit: profit(sold.profit),
            new_reach: sold.new_reach.to_f64(),
            from_rivals: sold.from_rivals.to_f64(),
            from_unserved: sold.from_unserved.to_f64(),
            from_own,
        }));
    }
}
