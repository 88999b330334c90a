//! Validation and scenarios in plain words, for the page and for the terminal.

use kmac_proto::v1::{self, Objective, Sellers, change};

use crate::risks::listed;
use crate::sales_words::{change, objective, own_name, profit_name, rounded};
use crate::words::{amount, shorten};

/// The name of the quantity that a lineup's values measure.
pub fn measure(lineup: &v1::Lineup) -> String {
    match objective(lineup) {
        Objective::Profit => profit_name("profit", lineup),
        other => other.word().replace('-', " "),
    }
}

/// A gain, which has a sign unless it is a reach.
pub fn gain(value: f64, lineup: &v1::Lineup) -> String {
    if objective(lineup).is_sales() {
        change(0.0, value)
    } else {
        rounded(value)
    }
}

/// What such a gain is called.
pub fn gain_name(lineup: &v1::Lineup) -> String {
    let prefix = if objective(lineup).is_sales() {
        "gain in "
    } else {
        ""
    };
    format!("{prefix}{}", measure(lineup))
}

/// An estimated gain, rounded to suit the width of its interval.
pub fn estimated(value: f64, lineup: &v1::Lineup) -> String {
    let estimate = lineup.validation.as_ref().and_then(|all| all.gain);
    let width = estimate.map_or(0.0, |estimate| estimate.high - estimate.low);
    // The interval's width keeps two digits.
    let step = 10f64.powf(width.log10().floor() - 1.0);
    gain(
        if step >= 1.0 {
            (value / step).round() * step
        } else {
            value
        },
        lineup,
    )
}

/// A share from 0 to 1, in whole percent.
pub fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// What to expect of new customers, if the lineup was validated.
pub fn expectation(lineup: &v1::Lineup) -> Option<String> {
    let validation = lineup.validation.as_ref()?;
    let estimate = validation.gain.as_ref()?;
    let [expected, low, high] =
        [estimate.expected, estimate.low, estimate.high].map(|value| estimated(value, lineup));
    let mean = if lineup.across_scenarios { "mean " } else { "" };
    Some(format!(
        "With new customers, expect a {mean}{} of {expected}, against {} in this sample. Its {} interval is {low} to {high}.",
        gain_name(lineup),
        estimated(estimate.in_sample, lineup),
        percent(validation.level)
    ))
}

/// What the lineup was chosen for, if that was a mean over the scenarios.
pub fn mean(lineup: &v1::Lineup) -> Option<String> {
    lineup.across_scenarios.then(|| {
        format!(
            "The picks are chosen for the mean {} over today and the scenarios, which is {}.",
            measure(lineup),
            rounded(lineup.value())
        )
    })
}

/// What buyers and profit are scaled to, if they are.
pub fn scaling(lineup: &v1::Lineup) -> Option<String> {
    let size = lineup.market_size?;
    let reach = rounded(size * lineup.reach / lineup.total_weight.max(f64::MIN_POSITIVE));
    let size = amount(size);
    Some(match lineup.launch {
        Some(_) => format!(
            "Buyers and profit are scaled to a market of {size}. Reach is not: there it would be {reach}."
        ),
        None => format!("In a market of {size}, that would be {reach}."),
    })
}

/// Which of our products cost us profit, if any does.
pub fn retirements(lineup: &v1::Lineup) -> Option<String> {
    let mut parts = Vec::new();
    for retirement in &lineup.retirements {
        let product = lineup.own_products.get(retirement.own_product as usize)?;
        parts.push(format!(
            "{} ({})",
            own_name(product),
            change(0.0, retirement.gain)
        ));
    }
    let subject = match parts.len() {
        0 => return None,
        1 => "one of ours",
        _ => "any one of these",
    };
    let profit = profit_name("profit", lineup);
    Some(format!(
        "After the launch, dropping {subject} would raise our {profit}: {}.",
        listed(parts)
    ))
}

/// A scenario's name, and what it does.
pub fn scenario(scenario: &v1::Scenario) -> String {
    format!(
        "the scenario {:?} {}",
        shorten(&scenario.name),
        edits(scenario)
    )
}

/// What a scenario does to the market.
pub fn edits(scenario: &v1::Scenario) -> String {
    let mut parts = Vec::from_iter(scenario.changes.iter().map(edit));
    if !scenario.removed_ids.is_empty() {
        parts.push(format!("removes {}", names(&scenario.removed_ids)));
    }
    if let Some(added) = &scenario.added {
        let what = if added.ids.is_empty() {
            "products".to_owned()
        } else {
            names(&added.ids)
        };
        parts.push(match scenario.added_own.len() {
            0 => format!("adds {what} to the rivals"),
            ours => format!("adds {what} ({ours} ours)"),
        });
    }
    if parts.is_empty() {
        return "changes nothing".to_owned();
    }
    parts.join("; ")
}

fn edit(change: &v1::Change) -> String {
    let whose = match change.sellers() {
        Sellers::Rivals => "the rivals".to_owned(),
        Sellers::Ours => "ours".to_owned(),
        Sellers::All => "all products".to_owned(),
        _ => names(&change.ids),
    };
    let what = format!("{} of {whose}", shorten(&change.attribute));
    let by = |amount: &str, remark: &str| {
        let verb = if amount.starts_with('-') {
            "lowers"
        } else {
            "raises"
        };
        format!(
            "{verb} {what} by {}{remark}",
            shorten(amount.trim_start_matches(['-', '+']))
        )
    };
    match &change.edit {
        // A user who writes a fraction may have meant a share, so say how it was read.
        Some(change::Edit::By(amount)) if amount.parse().is_ok_and(|n: f64| n.abs() < 1.0) => {
            by(amount, " (an amount, not a share)")
        }
        Some(change::Edit::By(amount)) => by(amount, ""),
        Some(change::Edit::ByPercent(percent)) => by(percent, "%"),
        Some(change::Edit::To(value)) => format!("sets {what} to {}", shorten(value)),
        _ => format!("changes {what}"),
    }
}

fn names(ids: &[String]) -> String {
    listed(ids.iter().map(|id| shorten(id)).collect())
}
