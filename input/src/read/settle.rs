//! Judges columns once they are whole: which are attributes, and what their decimal marks are.

use super::load::{Gathered, Loaded, Named};
use crate::columns::Numbers;
use crate::columns::numbers::{
    AttributeContext, MarkContext, Usual, are_pairs, grouped_list, is_money, narrow_singles,
    settle_marks,
};
use crate::error::{InputError, Problem, Quoted};
use crate::names::{fold, same_name};
use crate::notes::{MarkGuess, Note};
use crate::options::{DecimalMark, ReadOptions};
use crate::plan::{Planned, Role};
use crate::warnings::{self, Warning};

/// Drops the shared columns that no option names and that are not mostly numbers in any file. A
/// column that is mostly numbers in one file stays, and its bad cells in any file are then errors.
pub(super) fn drop_text_columns(planned: &mut Vec<Planned>, loaded: &mut [Loaded]) {
    for index in (0..planned.len()).rev() {
        let is_attribute = loaded.iter().any(|file| {
            column(file, index).is_some_and(|cells| {
                cells.cell_counts().is_attribute() && !are_pairs(cells, file.marks.commas)
            })
        });
        if !is_attribute && !planned[index].asked_for {
            planned.remove(index);
            for file in loaded.iter_mut() {
                file.attributes.remove(index);
            }
        }
    }
}

/// Refuses bad cells, and decides each column's decimal mark.
pub(super) fn settle_numbers(
    loaded: &mut [Loaded],
    planned: &[Planned],
    options: &ReadOptions,
    notes: &mut Vec<Note>,
) -> Result<Vec<Warning>, InputError> {
    let mut warnings = Vec::new();
    let mut surveys = Vec::new();
    for (index, plan) in planned.iter().enumerate() {
        surveys.push(AllFiles::survey(loaded, index, plan, options));
    }
    for position in 0..loaded.len() {
        let mut evidence = Vec::new();
        for (index, all) in surveys.iter().enumerate() {
            let list =
                |own| grouped_list(own, columns(loaded, index), loaded[position].marks.commas);
            let list = column(&loaded[position], index).and_then(list);
            evidence.push((usual_values(loaded, position, index, all), list));
        }
        let file = &mut loaded[position];
        for ((column, all), (usual, list)) in file.attributes.iter_mut().zip(&surveys).zip(evidence)
        {
            let Some(column) = column else { continue };
            let Gathered::Numbers(numbers) = &mut column.cells else {
                continue;
            };
            let locate = |error: InputError| error.in_file(&file.name).in_column(&column.header);
            if let Some(cell) = numbers.bad.examples.first()
                && cell.text == Quoted::new(&column.header)
            {
                return Err(locate(Problem::RepeatedHeader.at(cell.place)));
            }
            all.check(numbers, file.role).map_err(locate)?;
            notes.extend(narrow(numbers, &file.name, &column.header));
            notes.extend(dressed(numbers, &file.name, &column.header));
            let context = AttributeContext {
                has_comma: all.has_comma,
                is_money: all.is_money,
                holds_wishes: all.are_wishes(numbers, file.role),
                usual,
                list,
            };
            let Some(guess) = settle_marks(numbers, &file.marks, &context).map_err(locate)? else {
                continue;
            };
            if let Some(doubt) = guess.doubt {
                let (table, name) = (file.role.name(), Quoted::new(all.name));
                warnings.push(warnings::doubted_mark(table, name, guess.clone(), doubt));
            }
            notes.extend(note(guess, &file.name, &column.header));
        }
        if let Some(column) = &mut file.weight {
            settle_plain(column, &file.name, &file.marks, notes)?;
        }
    }
    Ok(warnings)
}

/// The reference values for checking one file's ambiguous cells. For wishes they are the products'
/// values, which come first and so are already settled. Otherwise they are the unambiguous or
/// settled values of all the files.
fn usual_values(loaded: &[Loaded], position: usize, index: usize, all: &AllFiles) -> Option<Usual> {
    let own = with_header(&loaded[position], index)?;
    let has_products = loaded[0].role == Role::Products;
    let files = match has_products && all.are_wishes(own.0, loaded[position].role) {
        true => &loaded[..1],
        false => loaded,
    };
    Usual::among(
        files.iter().filter_map(|file| with_header(file, index)),
        own,
    )
}

/// Does the work of [`settle_numbers`] for a column that is not an attribute, such as weights. It
/// may hold only numbers and gaps.
pub(super) fn settle_plain(
    column: &mut Named<Numbers>,
    file: &str,
    marks: &MarkContext,
    notes: &mut Vec<Note>,
) -> Result<(), InputError> {
    let locate = |error: InputError| error.in_file(file).in_column(&column.header);
    column.cells.check_plain().map_err(locate)?;
    notes.extend(narrow(&mut column.cells, file, &column.header));
    notes.extend(dressed(&column.cells, file, &column.header));
    let own = (&column.cells, column.header.as_str());
    let context = AttributeContext {
        usual: Usual::among(is_money(own.0, own.1).then_some(own), own),
        list: grouped_list(own.0, [own.0], marks.commas),
        ..AttributeContext::default()
    };
    let guess = settle_marks(&mut column.cells, marks, &context).map_err(locate)?;
    notes.extend(guess.and_then(|guess| note(guess, file, &column.header)));
    Ok(())
}

/// What all the files together say of one attribute.
struct AllFiles<'a> {
    name: &'a str,
    has_comma: bool,
    is_money: bool,
    /// Whether bare numbers are needs or budgets.
    has_limit: bool,
    /// Whether yes and no may be read as 1 and 0. An option must name the attribute, or all its
    /// values must be 0 or 1.
    takes_truths: bool,
    /// Whether the items' cells, the column's name or `--unit` say that the unit is minutes. If
    /// not, a customer's `16 min` is refused, since it may mean a minimum.
    is_in_minutes: bool,
}

impl<'a> AllFiles<'a> {
    fn survey(loaded: &[Loaded], index: usize, plan: &'a Planned, options: &ReadOptions) -> Self {
        let all = || columns(loaded, index);
        let has_truths = all().any(|cells| !cells.worded.truths.rows.is_empty());
        let offered_in_minutes = loaded.iter().any(|file| {
            file.role != Role::Customers
                && column(file, index).is_some_and(|cells| cells.first_in_min().is_some())
        });
        Self {
            name: plan.name(),
            has_comma: all().any(|cells| cells.proves(DecimalMark::Comma)),
            is_money: loaded
                .iter()
                .filter_map(|file| with_header(file, index))
                .any(|(cells, header)| is_money(cells, header)),
            has_limit: plan.attribute.limit.is_some(),
            takes_truths: plan.asked_for || (has_truths && all().all(Numbers::is_binary)),
            is_in_minutes: offered_in_minutes || is_said_to_be_minutes(plan.name(), options),
        }
    }

    fn are_wishes(&self, numbers: &Numbers, role: Role) -> bool {
        role == Role::Customers && (self.has_limit || numbers.has_wishes())
    }

    /// Refuses the cells that this file's column cannot have.
    fn check(&self, numbers: &Numbers, role: Role) -> Result<(), InputError> {
        match role {
            Role::Customers => numbers.check_answers()?,
            _ => numbers.check()?,
        }
        if let Some(cell) = numbers.worded.truths.examples.first()
            && !(self.takes_truths && numbers.is_binary())
        {
            return Err(Problem::TruthAmongNumbers(cell.text.clone()).at(cell.place));
        }
        if role != Role::Customers {
            return match numbers.worded.wishes.examples.first() {
                Some(cell) => Err(Problem::WishInItem(cell.text.clone()).at(cell.place)),
                None => Ok(()),
            };
        }
        if let Some(cell) = numbers.doubtful_min()
            && !self.is_in_minutes
        {
            let problem = Problem::minimum_or_minutes(cell.text.clone(), self.name.to_owned());
            return Err(problem.at(cell.place));
        }
        Ok(())
    }
}

fn is_said_to_be_minutes(name: &str, options: &ReadOptions) -> bool {
    let is_stated =
        |(other, unit): &(String, String)| same_name(other, name) && same_name(unit, "min");
    let folded = fold(name);
    ["minute", "mins", "(min)"]
        .iter()
        .any(|word| folded.contains(word))
        || options.units.iter().any(is_stated)
}

/// One attribute's numbers in each file that has them.
fn columns(loaded: &[Loaded], attribute: usize) -> impl Iterator<Item = &Numbers> {
    loaded
        .iter()
        .filter_map(move |file| column(file, attribute))
}

fn column(file: &Loaded, attribute: usize) -> Option<&Numbers> {
    file.attributes[attribute].as_ref()?.numbers()
}

fn with_header(file: &Loaded, attribute: usize) -> Option<(&Numbers, &str)> {
    let column = file.attributes[attribute].as_ref()?;
    Some((column.numbers()?, &column.header))
}

fn narrow(numbers: &mut Numbers, file: &str, header: &str) -> Option<Note> {
    narrow_singles(numbers)
        .map(|(long, short)| Note::narrowed(file, Quoted::new(header), long, short))
}

fn dressed(numbers: &Numbers, file: &str, header: &str) -> Option<Note> {
    let cell = numbers.dressed.as_ref()?;
    Some(Note::unknown_format(file, Quoted::new(header), &cell.text))
}

fn note(guess: MarkGuess, file: &str, header: &str) -> Option<Note> {
    (!guess.sure).then(|| Note::guessed_mark(file.to_owned(), Quoted::new(header), guess))
}
