//! Buyers and profit in plain words, for the page and for the terminal.

use kmac_engine::{Spelling, Suggestion};
use kmac_proto::v1::{self, Objective};

use crate::words::{allowed, amount, gap, shorten};

/// The assumption behind buyers. It stands beside them wherever they are shown.
pub const BUYERS: &str = "Buyers: a model, not a forecast. It assumes that each customer buys one \
                          item, and chooses evenly among those that they would consider.";
/// Figures of the model are shown to this many significant digits, or as whole numbers.
const DIGITS: i32 = 3;

/// A figure of buyers or profit, rounded so that it shows no false precision.
pub fn rounded(value: f64) -> String {
    amount(round(value).0)
}

/// Like `rounded`, but upwards, so that a bound still holds.
fn rounded_up(value: f64) -> String {
    match round(value) {
        (nearest, step) if nearest < value => rounded(nearest + step),
        _ => rounded(value),
    }
}

/// The nearest figure that is shown, and the step to the next.
fn round(value: f64) -> (f64, f64) {
    if value == 0.0 {
        return (0.0, 0.0);
    }
    let places = (DIGITS - 1 - value.abs().log10().floor() as i32).max(0);
    let text = format!("{value:.*}", places as usize);
    (text.parse().unwrap_or(value), 10f64.powi(-places))
}

/// How far a figure has moved, with its sign.
pub fn change(before: f64, after: f64) -> String {
    let plus = if after > before { "+" } else { "" };
    format!("{plus}{}", rounded(after - before))
}

/// The word for profit, with its unit if it has one.
pub fn profit_name(word: &str, lineup: &v1::Lineup) -> String {
    if lineup.margin_unit.is_empty() {
        word.to_owned()
    } else {
        format!("{word} ({})", shorten(&lineup.margin_unit))
    }
}

/// What a lineup was chosen for.
pub fn objective(lineup: &v1::Lineup) -> Objective {
    let stated = lineup.objective.as_ref();
    stated.map_or(Objective::Reach, v1::Attainment::objective)
}

/// Whether it was chosen for today's reach, which its gains and replacements are about.
pub fn is_for_reach(lineup: &v1::Lineup) -> bool {
    objective(lineup) == Objective::Reach && !lineup.across_scenarios
}

/// What the launch changes, if that is known.
pub fn outcome(lineup: &v1::Lineup) -> Option<String> {
    let launch = lineup.launch.as_ref()?;
    let moves = |before: f64, after: f64| {
        let difference = change(before, after);
        format!(
            "from {} to {} ({difference})",
            rounded(before),
            rounded(after)
        )
    };
    let mut words = format!(
        "Of those reached, {} {} new to us. Our buyers go {}",
        amount(launch.new_reach),
        if launch.new_reach == 1.0 { "is" } else { "are" },
        moves(launch.buyers_before, launch.buyers_after)
    );
    if let Some((before, after)) = launch.profit_before.zip(launch.profit_after) {
        let profit = profit_name("profit", lineup);
        words += &format!(", and our {profit} {}", moves(before, after));
    }
    Some(words + ".")
}

/// How good a lineup is proved to be at an objective other than reach.
pub(crate) fn attainment(lineup: &v1::Lineup, spelling: Spelling) -> Option<String> {
    let attained = lineup.objective.as_ref()?;
    let objective = attained.objective();
    let (measure, more) = match objective {
        Objective::NewReach => ("new reach", "reaches more new customers"),
        Objective::Buyers => ("buyers", "gives us more buyers"),
        Objective::Profit => ("profit", "gives us more profit"),
        _ if lineup.across_scenarios => ("reach", "reaches more"),
        _ => return None,
    };
    let mean = if lineup.across_scenarios { "mean " } else { "" };
    let measure = format!("{mean}{measure}");
    let allowed = allowed(lineup);
    Some(match attained.upper_bound {
        _ if attained.optimal => format!("Proved best for {measure}: no {allowed} {more}."),
        // Give the gap as an amount. As a share of the total, it would look small whenever the
        // launch is small beside our existing business.
        Some(bound) if objective.is_sales() => {
            let mut words = format!(
                "At most {} below the best possible {measure}: no {allowed} exceeds {}.",
                rounded_up(bound - attained.value),
                rounded_up(bound)
            );
            // Suggest an exact search only for a chosen lineup. A given lineup has no k, and may
            // really be that far below the best.
            if lineup.max_picks > 0 && lineup.cutoff() == v1::Cutoff::Unspecified {
                let exact = spelling.suggest("exact", Suggestion::On);
                words += &format!(" The bound may be loose: an exact search ({exact}) narrows it.");
            }
            words
        }
        Some(bound) => format!(
            "At most {}% below the best possible {measure}: no {allowed} exceeds {}.",
            gap(attained.value, bound),
            if lineup.across_scenarios {
                rounded_up(bound)
            } else {
                amount(bound)
            }
        ),
        None if lineup.cutoff() != v1::Cutoff::Unspecified => {
            format!("No bound on the best possible {measure} was found.")
        }
        None => format!(
            "Not proved best for {measure}: the job is too large for a bound. Raise both {} and \
             {} to give it more memory.",
            spelling.name("bound-effort"),
            spelling.name("memory-limit")
        ),
    })
}

/// What to call one of our products.
pub fn own_name(product: &v1::OwnProduct) -> String {
    match (product.label.as_str(), product.is_numbered) {
        ("", _) => product_name(&product.id, product.is_numbered),
        (label, true) => format!("{} [row {}]", shorten(label), shorten(&product.id)),
        (label, false) => format!("{} [{}]", shorten(label), shorten(&product.id)),
    }
}

/// What to call a product whose id may be only the number of its row.
pub fn product_name(id: &str, is_numbered: bool) -> String {
    let id = shorten(id);
    match id.parse::<f64>() {
        _ if is_numbered => format!("the product in row {id}"),
        Ok(_) => format!("product {id}"),
        Err(_) => id,
    }
}

/// What to call a segment.
pub fn segment_name(segment: &v1::Segment) -> String {
    if segment.name.is_empty() {
        "(blank)".to_owned()
    } else {
        shorten(&segment.name)
    }
}

/// The buyers that a pick takes from all of our products together.
pub fn from_own(sales: &v1::Sales) -> f64 {
    let taken = sales.from_own.iter();
    taken.fold(0.0, |sum, taken| sum + taken.buyers)
}

/// Names up to `most` of our products from which a pick takes the most buyers, and counts the rest.
pub fn own_sources(sales: &v1::Sales, lineup: &v1::Lineup, most: usize) -> String {
    let mut parts = Vec::new();
    for taken in sales.from_own.iter().take(most) {
        if let Some(product) = lineup.own_products.get(taken.own_product as usize) {
            parts.push(format!(
                "{} from {}",
                rounded(taken.buyers),
                own_name(product)
            ));
        }
    }
    if sales.from_own.len() > most {
        parts.push(format!(
            "and some from {} more",
            sales.from_own.len() - most
        ));
    }
    parts.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits_and_their_sign() {
        assert_eq!(
            [7.666667, 24.5, 1234567.89, -0.0123456, 0.0, 999.96].map(rounded),
            ["7.67", "24.5", "1,234,568", "-0.0123", "0", "1,000"]
        );
        assert_eq!(
            [14.54, 14.5, -14.56].map(rounded_up),
            ["14.6", "14.5", "-14.5"]
        );
        assert_eq!(
            [change(1.0, 3.5), change(3.5, 1.0), change(2.0, 2.0)],
            ["+2.5", "-2.5", "0"]
        );
    }
}
