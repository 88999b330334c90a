//! Puts one attribute on its grid, and keeps what customers say of it beyond their ideals.

use serde::{Deserialize, Serialize};

use super::attribute::{Attribute, Limit, Preference};
use super::error::{MarketError, Origin};
use super::grid::Grid;
use super::names::Names;
use super::wants::Want;
use crate::data::{Categories, Cells, Column, Integers, Wish, WishKind, WishLayout, Wishes};

/// An attribute's `within` may have at most this many more digits than its largest value. A larger
/// one would rule out nothing, and would make the grid round the values' last digits away.
const SPARE_DIGITS: i32 = 3;

/// What the customers say of one attribute.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Demand {
    /// Each has an ideal, their own or the one that all share, and accepts everything.
    Ideals,
    Wishes(PlacedWishes),
    Categories(Names),
}

/// Wishes with their numbers in steps.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct PlacedWishes {
    layout: WishLayout,
    numbers: Integers,
    /// What a bare number means.
    bare: WishKind,
    within: Option<i64>,
    /// The ideal that all share, if the attribute is minimized or maximized.
    shared_ideal: Option<i64>,
    pub(super) has_own_ideals: bool,
}

/// One attribute of a market.
pub(super) struct Fitted {
    pub(super) grid: Grid,
    pub(super) products: Integers,
    /// A customer without an ideal has the grid's least value, which nothing reads.
    pub(super) ideals: Integers,
    pub(super) demand: Demand,
}

/// One attribute's columns, as they were given.
pub(super) struct Given<'a> {
    pub(super) attribute: &'a Attribute,
    pub(super) products: Cells,
    /// `None` if the attribute does not ask the customers.
    pub(super) customers: Option<Cells>,
    pub(super) customer_count: usize,
}

impl Given<'_> {
    pub(super) fn fit(self) -> Result<Fitted, MarketError> {
        let attribute = self.attribute;
        let products = origin("products", attribute);
        let customers = origin("customers", attribute);
        if attribute.preference == Preference::Match {
            let offered = into_categories(self.products, products)?;
            products.refuse_categories(offered.first_without_one_name())?;
            let asked = self.customers.ok_or_else(|| customers.missing())?;
            return Ok(fit_categories(&offered, into_categories(asked, customers)?));
        }
        let Cells::Numbers(values) = self.products else {
            return Err(products.must_hold("numbers"));
        };
        let wishes = match self.customers {
            None => Wishes::default(),
            Some(Cells::Numbers(numbers)) => numbers.into(),
            Some(Cells::Wishes(wishes)) => wishes,
            Some(Cells::Categories(_)) => return Err(customers.must_hold("numbers or wishes")),
        };
        check_numbers(attribute, &values, &wishes)?;
        Ok(fit_numbers(attribute, values, wishes, self.customer_count))
    }
}

pub(super) fn origin<'a>(table: &'static str, attribute: &'a Attribute) -> Origin<'a> {
    let column = &attribute.name;
    Origin { table, column }
}

/// An empty column is accepted whatever its type.
fn into_categories(cells: Cells, origin: Origin) -> Result<Categories, MarketError> {
    match cells {
        Cells::Categories(categories) => Ok(categories),
        other if other.is_empty() => Ok(Categories::default()),
        _ => Err(origin.must_hold("categories")),
    }
}

fn fit_categories(products: &Categories, customers: Categories) -> Fitted {
    let ideals = std::iter::repeat_n(0, customers.len()).collect();
    let (names, products) = Names::fit(products, customers);
    Fitted {
        grid: Grid::up_to(names.len()),
        products,
        ideals,
        demand: Demand::Categories(names),
    }
}

fn has_own_ideals(attribute: &Attribute, wishes: &Wishes) -> bool {
    let is_number = |row| wishes.layout.kind(row) == WishKind::Number;
    attribute.takes_ideals() && (0..wishes.len()).any(is_number)
}

fn check_numbers(attribute: &Attribute, values: &Column, all: &Wishes) -> Result<(), MarketError> {
    let is_backward = |wish| matches!(wish, Wish::Between(low, high) if low > high);
    if !all.layout.is_all_numbers()
        && let Some(row) = all.iter().position(is_backward)
    {
        let column = attribute.name.clone();
        return Err(MarketError::BackwardRange { column, row });
    }
    if has_own_ideals(attribute, all) {
        origin("products", attribute).refuse_unlimited(values.first_unlimited())?;
        if all.numbers.first_unlimited().is_some() {
            let unlimited = |wish: Wish| wish.numbers().any(|number| number.is_unlimited());
            origin("customers", attribute).refuse_unlimited(all.iter().position(unlimited))?;
        }
    }
    if let Some(digits) = attribute.within.and_then(|within| within.magnitude()) {
        let numbers = values.iter().chain(all.numbers.iter());
        let largest = numbers.filter_map(|number| number.magnitude()).max();
        if largest.is_some_and(|largest| digits > largest + SPARE_DIGITS) {
            return Err(MarketError::Contradiction {
                attribute: attribute.name.clone(),
                reason: "the distance to be within is over a thousand times every value",
            });
        }
    }
    Ok(())
}

fn fit_numbers(attribute: &Attribute, values: Column, wishes: Wishes, customers: usize) -> Fitted {
    let has_own_ideals = has_own_ideals(attribute, &wishes);
    let Wishes { layout, numbers } = wishes;
    let within = attribute.within.filter(|_| has_own_ideals);
    let (mut grid, [products, numbers, within]) =
        Grid::fit([values, numbers, within.into_iter().collect()]);
    let within = within.iter().next();
    grid.widen(within.unwrap_or(0));
    // A shared ideal one step beyond every value ranks products exactly as minimizing or maximizing
    // does. That holds for candidates too, which are clamped to half a step short of this ideal.
    let shared_ideal = match attribute.preference {
        Preference::Minimize => Some(grid.extend_down()),
        Preference::Maximize => Some(grid.extend_up()),
        Preference::Ideal | Preference::Match => None,
    };
    let mut fitted = Fitted {
        grid,
        products,
        ideals: Integers::default(),
        demand: Demand::Ideals,
    };
    if layout.is_all_numbers() && attribute.limit.is_none() && within.is_none() {
        fitted.ideals = match shared_ideal {
            Some(ideal) => std::iter::repeat_n(ideal, customers).collect(),
            None => numbers,
        };
        return fitted;
    }
    let placed = PlacedWishes {
        layout,
        numbers,
        bare: match attribute.limit {
            None => WishKind::Number,
            Some(Limit::AtLeast) => WishKind::AtLeast,
            Some(Limit::AtMost) => WishKind::AtMost,
        },
        within,
        shared_ideal,
        has_own_ideals,
    };
    let ideal = |row| placed.want(row).ideal.map_or(grid.low, |ideal| ideal / 2);
    fitted.ideals = (0..customers).map(ideal).collect();
    fitted.demand = Demand::Wishes(placed);
    fitted
}

impl PlacedWishes {
    /// Each customer's number, if every wish is a bare number.
    pub(super) fn bare_numbers(&self) -> Option<&Integers> {
        self.layout.is_all_numbers().then_some(&self.numbers)
    }

    pub(super) fn wish(&self, row: usize, grid: &Grid) -> Wish {
        let start = self.layout.start(row);
        let number = |i| grid.decimal(self.numbers.get(start + i));
        self.layout.kind(row).with(number)
    }

    /// A customer's want, in half steps. Limits are whole steps, so a strict limit becomes an
    /// inclusive one half a step further in.
    #[inline(always)]
    pub(super) fn want(&self, row: usize) -> Want<'static> {
        let start = self.layout.start(row);
        let number = |i| 2 * self.numbers.get(start + i);
        let mut want = Want::ANY;
        want.ideal = self.shared_ideal.map(|ideal| 2 * ideal);
        let kind = match self.layout.kind(row) {
            WishKind::Number => self.bare,
            stated => stated,
        };
        match kind {
            WishKind::Any => {}
            WishKind::AtLeast => want.low = number(0),
            WishKind::Above => want.low = number(0) + 1,
            WishKind::AtMost => want.high = number(0),
            WishKind::Below => want.high = number(0) - 1,
            WishKind::Between => {
                want.low = number(0);
                want.high = number(1);
            }
            WishKind::Number => {
                want.ideal = Some(number(0));
                if let Some(within) = self.within {
                    (want.low, want.high) = want.within(2 * within);
                }
            }
        }
        want
    }
}

impl Demand {
    /// What the customers in these rows say.
    pub(super) fn select(&self, rows: &[u32]) -> Self {
        match self {
            Self::Ideals => Self::Ideals,
            Self::Wishes(all) => {
                let (layout, places) = all.layout.select(rows);
                Self::Wishes(PlacedWishes {
                    layout,
                    numbers: all.numbers.select(&places),
                    ..*all
                })
            }
            Self::Categories(names) => Self::Categories(names.select(rows)),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        match self {
            Self::Ideals => 0,
            Self::Wishes(wishes) => wishes.layout.bytes() + wishes.numbers.bytes(),
            Self::Categories(names) => names.bytes(),
        }
    }
}
