//! Warnings about a lineup that may not hold up.

use kmac_engine::Spelling;
use kmac_proto::v1;

use crate::sales_words::{objective, profit_name, rounded};
use crate::words::{amount, name, shorten};

/// Every lineup is tried at this cut in the rivals' prices, in percent.
pub const CHECKED_CUT: u32 = 2;
/// A lineup gets a warning if that cut takes more than this share of its gain.
const MOST_LOST: f64 = 0.25;
/// A pick with fewer respondents gets a warning: the 95% margin of error of its figures is then
/// over a third.
const LEAST_RESPONDENTS: u32 = 30;
/// A warning names this many picks: about a line.
const NAMED_PICKS: usize = 3;

/// The warnings about a lineup, the most serious first.
pub(crate) fn all(lineup: &v1::Lineup, spelling: Spelling) -> Vec<String> {
    let mut warnings = Vec::from_iter(loss(lineup).map(|loss| {
        let profit = profit_name("profit", lineup);
        format!(
            "this lineup loses money: it lowers our {profit} by {}",
            rounded(loss)
        )
    }));
    if let Some(risks) = &lineup.price_risks {
        warnings.extend(of_prices(risks, lineup, spelling));
    }
    warnings.extend(few_respondents(lineup));
    warnings
}

/// How much profit the launch costs, if it costs any.
pub fn loss(lineup: &v1::Lineup) -> Option<f64> {
    let launch = lineup.launch.as_ref()?;
    Some(launch.profit_before? - launch.profit_after?).filter(|&loss| loss > 0.0)
}

fn of_prices(risks: &v1::PriceRisks, lineup: &v1::Lineup, spelling: Spelling) -> Vec<String> {
    let price = shorten(&risks.attribute);
    let named = |picks: &[u32]| {
        let picks = picks
            .iter()
            .filter_map(|&pick| lineup.picks.get(pick as usize));
        listed(
            picks
                .map(|pick| format!("{:?}", name(pick, lineup)))
                .collect(),
        )
    };
    let verb =
        |picks: &[u32], one: &'static str, several| if picks.len() == 1 { one } else { several };
    let mut warnings = Vec::new();
    if let picks @ [_, ..] = risks.worst_but_cheapest.as_slice() {
        warnings.push(format!(
            "{} {} the worst in every attribute but {price}, because nothing beats the cheapest item; if the \
             customers' numbers are their usage or their needs, name those columns with {}",
            named(picks),
            verb(picks, "wins though it is", "win though they are"),
            spelling.name("at-least")
        ));
    }
    if let picks @ [_, ..] = risks.without_budget.as_slice() {
        warnings.push(format!(
            "most of the profit of {} comes from customers with no budget, whom the model lets pay any \
             {price}; give them budgets, with {}",
            named(picks),
            spelling.name("at-most")
        ));
    }
    if let picks @ [_, ..] = risks.at_highest_price.as_slice() {
        warnings.push(format!(
            "{} {} at the highest {price} offered, so customers might pay more; offer a \
             higher {price} too",
            named(picks),
            verb(picks, "is", "are")
        ));
    }
    if let Some(lost) = risks.lost_to_cut.filter(|&lost| lost > MOST_LOST) {
        let part = if lost < 1.0 {
            format!("{:.0}%", (100.0 * lost).min(99.0))
        } else {
            "all".to_owned()
        };
        let measure = objective(lineup).word().replace('-', " ");
        warnings.push(format!(
            "a {CHECKED_CUT}% cut in the rivals' {price} would take {part} of the gain in {measure}"
        ));
    }
    warnings
}

/// A pick that reaches nobody has a warning of its own.
fn few_respondents(lineup: &v1::Lineup) -> Option<String> {
    let mut picks = Vec::new();
    for pick in &lineup.picks {
        if let Some(count @ 1..LEAST_RESPONDENTS) = pick.respondent_count {
            picks.push(format!(
                "{:?} ({})",
                name(pick, lineup),
                amount(count.into())
            ));
        }
    }
    let subject = match picks.len() {
        0 => return None,
        1 => "1 pick rests".to_owned(),
        count => format!("{count} picks rest"),
    };
    let weighted = if lineup.weighted {
        " once weights are allowed for"
    } else {
        ""
    };
    Some(format!(
        "{subject} on fewer than {LEAST_RESPONDENTS} respondents{weighted}, which may be chance: {}",
        listed(picks)
    ))
}

/// The first few of some names, and a count of the rest.
pub(crate) fn listed(mut names: Vec<String>) -> String {
    if names.len() > NAMED_PICKS + 1 {
        let more = names.split_off(NAMED_PICKS).len();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
