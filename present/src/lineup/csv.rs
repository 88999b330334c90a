//! A lineup as CSV, with a row for each pick.

use std::collections::{BTreeMap, BTreeSet};

use kmac_proto::v1;

use crate::grid::Grid;
use crate::values::{item, plain};

const SALES: [&str; 5] = [
    "new_reach",
    "buyers",
    "profit",
    "from_rivals",
    "from_unserved",
];

/// Optional columns come after the attributes, so that a flag never moves the standard columns.
pub(crate) fn grid(lineup: &v1::Lineup) -> Grid {
    let mut header = vec![
        "id",
        "gain",
        "influence",
        "reach",
        "unique",
        "replacement",
        "replacement_reach",
        "upper_bound",
    ];
    header.extend(lineup.attributes.iter().map(|one| one.name.as_str()));
    let mut header = Vec::from_iter(header.into_iter().map(String::from));
    let has_labels = lineup
        .picks
        .iter()
        .any(|pick| !item(&pick.candidate).label.is_empty());
    let mut added = Vec::from_iter(has_labels.then(|| "label".to_owned()));
    added.extend(lineup.budget.map(|_| "cost".to_owned()));
    let losers = losers(lineup);
    if lineup.launch.is_some() {
        added.extend(SALES.map(String::from));
        let products = losers
            .iter()
            .filter_map(|&place| lineup.own_products.get(place as usize));
        added.extend(products.map(|one| format!("from {}", one.id)));
    }
    let segments = lineup.segments.iter();
    added.extend(segments.map(|one| format!("influence in {}", one.name)));
    let frequencies = lineup.validation.iter().flat_map(|all| all.picks.first());
    added.extend(frequencies.map(|_| "frequency".to_owned()));
    for name in added {
        let is_taken = header.iter().any(|other| other.eq_ignore_ascii_case(&name));
        header.push(if is_taken {
            format!("launch_{name}")
        } else {
            name
        });
    }

    let mut grid = Grid::new(header, &[]);
    for (index, pick) in lineup.picks.iter().enumerate() {
        let candidate = item(&pick.candidate);
        let mut row = vec![candidate.id.clone()];
        row.extend([pick.gain, pick.influence, pick.reach, pick.unique].map(plain));
        row.extend(match &pick.replacement {
            Some(other) => [item(&other.candidate).id.clone(), plain(other.reach)],
            None => [String::new(), String::new()],
        });
        row.push(plain(lineup.upper_bound));
        row.extend_from_slice(&candidate.values);
        row.extend(has_labels.then(|| candidate.label.clone()));
        row.extend(pick.cost.map(plain));
        if let Some(sales) = &pick.sales {
            row.extend(sales_cells(sales, &losers));
        }
        let segments = lineup.segments.iter();
        row.extend(segments.filter_map(|one| one.influence.get(index).copied().map(plain)));
        let chosen = lineup
            .validation
            .as_ref()
            .and_then(|all| all.picks.get(index));
        row.extend(chosen.map(|chosen| plain(chosen.frequency)));
        grid.push(row);
    }
    grid
}

/// The places of our products that any pick takes buyers from.
fn losers(lineup: &v1::Lineup) -> BTreeSet<u32> {
    let sales = lineup.picks.iter().flat_map(|pick| &pick.sales);
    let taken = sales.flat_map(|sales| &sales.from_own);
    taken.map(|taken| taken.own_product).collect()
}

fn sales_cells(sales: &v1::Sales, losers: &BTreeSet<u32>) -> Vec<String> {
    let mut cells = vec![plain(sales.new_reach), plain(sales.buyers)];
    cells.push(sales.profit.map(plain).unwrap_or_default());
    cells.extend([sales.from_rivals, sales.from_unserved].map(plain));
    let taken = sales.from_own.iter();
    let taken = BTreeMap::from_iter(taken.map(|one| (one.own_product, one.buyers)));
    for place in losers {
        cells.push(plain(taken.get(place).copied().unwrap_or(0.0)));
    }
    cells
}
