//! A lineup in plain words, for the page and for the terminal.

use kmac_engine::{Decimal, Spelling};
use kmac_proto::v1;

use crate::risks;
use crate::sales_words::{attainment, is_for_reach, objective};
use crate::values::item;

/// A table cell holds this many characters of a user's text: about a line.
const MAX_CHARS: usize = 120;
/// A caution names this many picks: about a line.
const NAMED_PICKS: usize = 5;

/// The definition of reach. It is shown wherever reach is, so that nobody reads reach as a market
/// share.
pub const REACH: &str = "Reach: customers who would consider a pick, as it meets their limits and \
                         no product suits them better. Not a sales forecast.";

/// An amount with its thousands grouped.
pub fn amount(value: f64) -> String {
    grouped(Decimal::from_f64(value).unwrap_or_default())
}

fn grouped(value: Decimal) -> String {
    let mut text = value.to_string();
    let start = usize::from(text.starts_with('-'));
    let end = text.find(['.', 'e']).unwrap_or(text.len());
    for at in (start + 1..end).rev().skip(2).step_by(3) {
        text.insert(at, ',');
    }
    text
}

/// A part of a whole in percent. It shows as 0% or 100% only if it is exactly that.
pub fn share(part: f64, whole: f64) -> String {
    match 100.0 * part / whole {
        _ if part == 0.0 => "0%".to_owned(),
        _ if part == whole => "100%".to_owned(),
        percent if percent < 0.1 => format!(
            "{percent:.*}%",
            (1.0 - percent.log10().floor()).min(15.0) as usize
        ),
        percent => format!("{:.1}%", percent.min(99.9)),
    }
}

/// An attribute's name, with its unit if the name does not give it.
pub fn attribute(attribute: &v1::Attribute) -> String {
    let name = shorten(&attribute.name);
    if attribute.unit.is_empty() || name.ends_with([')', ']']) {
        name
    } else {
        format!("{name} ({})", shorten(&attribute.unit))
    }
}

/// A user's text, cut to a length that a table can hold.
pub fn shorten(text: &str) -> String {
    cut(text, MAX_CHARS)
}

pub fn cut(text: &str, chars: usize) -> String {
    match text.char_indices().nth(chars) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// What the lineup reaches.
pub fn headline(lineup: &v1::Lineup) -> String {
    let subject = if lineup.picks.len() == 1 {
        "1 candidate reaches".to_owned()
    } else {
        format!("{} candidates reach", lineup.picks.len())
    };
    let reach = amount(lineup.reach);
    let total = amount(lineup.total_weight);
    let measure = if lineup.weighted {
        "in customer weight"
    } else {
        "customers"
    };
    let share = share(lineup.reach, lineup.total_weight);
    format!("{subject} {reach} of {total} {measure} ({share})")
}

/// How good the lineup is proved to be.
pub fn certificate(lineup: &v1::Lineup, spelling: Spelling) -> String {
    if let Some(words) = attainment(lineup, spelling) {
        return words;
    }
    let allowed = allowed(lineup);
    if lineup.optimal {
        return format!("Proved best: no {allowed} reaches more.");
    }
    let gap = gap(lineup.reach, lineup.upper_bound);
    let mut words = format!(
        "At most {gap}% below the best possible: no {allowed} reaches more than {}.",
        amount(lineup.upper_bound)
    );
    // A gap alone does not show that a better lineup exists, but a better replacement does.
    let mut replacements = lineup.picks.iter().flat_map(|pick| &pick.replacement);
    if replacements.any(|other| other.reach > lineup.reach) {
        words += &format!(
            " One of the replacements would reach more. To find the best lineup, solve with {}.",
            spelling.name("exact")
        );
    }
    words
}

/// The lineups that a bound covers.
pub(crate) fn allowed(lineup: &v1::Lineup) -> String {
    let may_be_short = lineup.budget.is_some() || objective(lineup).is_sales();
    match lineup.max_picks {
        _ if !may_be_short => format!("allowed lineup of {}", lineup.picks.len()),
        0 => "lineup within the budget".to_owned(),
        most => format!("allowed lineup of up to {most}"),
    }
}

/// How far a reach is below its bound, in percent. It is rounded up, since it is a guarantee.
pub fn gap(reach: f64, bound: f64) -> f64 {
    if reach >= bound {
        return 0.0;
    }
    (1000.0 * (bound - reach) / bound).ceil().max(1.0) / 10.0
}

/// Why the exact search ended early and what to do about it, if it did.
pub fn cut_short(lineup: &v1::Lineup, spelling: Spelling) -> Option<String> {
    let (cause, limit) = match lineup.cutoff() {
        v1::Cutoff::Unspecified => return None,
        v1::Cutoff::TimeLimit => ("its time limit", Some("time-limit")),
        v1::Cutoff::MemoryLimit => ("its memory limit", Some("memory-limit")),
        _ => ("an interrupt", None),
    };
    let remedy = match (lineup.cutoff_setting.as_str(), limit) {
        ("", None) => "let it run longer".to_owned(),
        ("", Some(option)) => format!("raise {}", spelling.name(option)),
        // The deadline is the caller's own option, so it takes the caller's spelling. The other
        // settings are the coordinator's flags.
        ("--deadline", _) => format!("raise {}", spelling.name("deadline")),
        (setting, _) => format!("raise {setting}"),
    };
    Some(format!(
        "the exact search was cut short by {cause}; {remedy} to narrow the gap"
    ))
}

/// What ranking the candidates one by one would have given.
pub fn contrast(lineup: &v1::Lineup) -> Option<String> {
    let reach = lineup.individual_reach?;
    let length = lineup.picks.len();
    if length <= 1 || !is_for_reach(lineup) {
        return None;
    }
    let subject = if lineup.constrained {
        format!("An allowed lineup of {length}, filled with the individually best candidates,")
    } else {
        format!("The {length} individually best candidates")
    };
    let share = share(reach, lineup.total_weight);
    Some(format!(
        "{subject} would reach {} ({share}).",
        amount(reach)
    ))
}

/// What the picks cost, if there is a budget.
pub fn spending(lineup: &v1::Lineup) -> Option<String> {
    let (cost, budget) = lineup.cost.zip(lineup.budget)?;
    let unit = format!(" {}", shorten(&lineup.cost_unit));
    let has_profit = lineup.launch.is_some_and(|all| all.profit_after.is_some());
    Some(format!(
        "The picks cost {} of a budget of {}{}{}.",
        amount(cost),
        amount(budget),
        unit.trim_end(),
        if has_profit {
            ", which is not taken off the profit"
        } else {
            ""
        }
    ))
}

/// What a reader should know of the lineup itself before relying on it.
pub fn cautions(lineup: &v1::Lineup, spelling: Spelling) -> Vec<String> {
    let mut cautions = Vec::from_iter(cut_short(lineup, spelling));
    cautions.extend(idle_picks(lineup));
    cautions.extend(risks::all(lineup, spelling));
    if lineup.launch.is_some() && lineup.own_products.is_empty() {
        cautions.push(format!(
            "no product is marked as ours with {}, so every customer counts as new and nothing as \
             taken from us",
            spelling.name("own")
        ));
    }
    cautions
}

/// What to call a pick.
pub fn name(pick: &v1::Pick, lineup: &v1::Lineup) -> String {
    item_name(item(&pick.candidate), lineup)
}

/// Whether a candidate's id only lists the levels that `kmac design` made it from. Some of those,
/// such as a markup, mean nothing to a customer.
pub fn is_designed(candidate: &v1::Item, lineup: &v1::Lineup) -> bool {
    let has_level = |attribute: &v1::Attribute| {
        format!(" {}", candidate.id).contains(&format!(" {}=", attribute.name))
    };
    candidate.label.is_empty() && lineup.attributes.iter().any(has_level)
}

/// What to call a candidate: its label or its id. A candidate from `kmac design` that has no label
/// is named by its attributes.
pub fn item_name(candidate: &v1::Item, lineup: &v1::Lineup) -> String {
    if !is_designed(candidate, lineup) {
        return shorten(candidate.name());
    }
    let values = lineup.attributes.iter().zip(&candidate.values);
    let parts = values
        .map(|(attribute, value)| format!("{} {}", attribute.name, with_unit(value, attribute)));
    shorten(&Vec::from_iter(parts).join(", "))
}

/// A value of an attribute, with the unit if it is a number.
pub fn with_unit(value: &str, attribute: &v1::Attribute) -> String {
    if attribute.unit.is_empty() || value.parse::<Decimal>().is_err() {
        shorten(value)
    } else {
        format!("{} {}", shorten(value), shorten(&attribute.unit))
    }
}

/// A caution about the picks that add nobody, if there are any, or about there being no pick.
fn idle_picks(lineup: &v1::Lineup) -> Option<String> {
    let objective = objective(lineup);
    if lineup.picks.is_empty() && (objective.is_sales() || lineup.budget.is_some()) {
        let measure = objective.word().replace('-', " ");
        let within = lineup.budget.map_or("", |_| " is within the budget and");
        return Some(format!(
            "nothing is picked, as no allowed candidate{within} adds to our {measure}"
        ));
    }
    // A pick that adds no reach may still add buyers or profit.
    let is_idle = |pick: &&v1::Pick| match (objective, &pick.sales) {
        (v1::Objective::Reach, _) | (_, None) => pick.gain == 0.0,
        (v1::Objective::NewReach, Some(sales)) => pick.gain == 0.0 || sales.new_reach == 0.0,
        (_, Some(sales)) => sales.buyers == 0.0,
    };
    // A pick that is idle today may be there for a scenario.
    let idle = Vec::from_iter(
        lineup
            .picks
            .iter()
            .filter(|pick| !lineup.across_scenarios && is_idle(pick)),
    );
    let new = if objective == v1::Objective::NewReach {
        " new"
    } else {
        ""
    };
    if idle.is_empty() {
        return None;
    }
    if idle.len() == lineup.picks.len() {
        return Some(format!("no pick reaches anybody{new}"));
    }
    let mut names = Vec::new();
    for pick in idle.iter().take(NAMED_PICKS) {
        names.push(format!("{:?}", name(pick, lineup)));
    }
    if idle.len() > NAMED_PICKS {
        names.push(format!("and {} more", idle.len() - NAMED_PICKS));
    }
    let names = names.join(", ");
    Some(match idle.len() {
        1 => format!("the pick {names} adds nobody{new}; the others reach as many without it"),
        count => {
            format!("{count} picks add nobody{new}: {names}; the others reach as many without them")
        }
    })
}

/// A pick's best replacement, and the change in reach that it would bring.
pub fn replacement(
    pick: &v1::Pick,
    lineup: &v1::Lineup,
    name: impl Fn(&v1::Item) -> String,
) -> String {
    let Some(v1::Replacement {
        candidate: Some(other),
        reach,
        ..
    }) = &pick.replacement
    else {
        return String::new();
    };
    let change = difference(*reach, lineup.reach);
    let plus = if change.digits() > 0 { "+" } else { "" };
    format!("{} ({plus}{})", name(other), grouped(change))
}

/// Subtracts the decimals that two amounts stand for.
pub fn difference(a: f64, b: f64) -> Decimal {
    let [a, minus_b] = [a, -b].map(|amount| Decimal::from_f64(amount).unwrap_or_default());
    a.plus(minus_b).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_and_shares_do_not_mislead() {
        assert_eq!(
            [1234567.5, 999.0, -1000.0, 0.25].map(amount),
            ["1,234,567.5", "999", "-1,000", "0.25"]
        );
        assert_eq!(
            [0.0, 1.0, 500_000.0, 999_999.0, 1e6].map(|part| share(part, 1e6)),
            ["0%", "0.00010%", "50.0%", "99.9%", "100%"]
        );
        assert_eq!(difference(0.3, 1000.1).to_string(), "-999.8");
    }

    #[test]
    fn the_gap_is_rounded_up() {
        let lineup = kmac_proto::message!(v1::Lineup {
            reach: 12069.0,
            upper_bound: 12652.0
        });
        assert!(certificate(&lineup, Spelling::Flags).starts_with("At most 4.7% below"));
    }
}
