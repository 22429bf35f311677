//! The initial values of cells and of their variables.

use super::{draft::Draft, reading::Reading};
use crate::{
    Value,
    cdpp::{
        Problems,
        data::{
            cells::{assignments, ignore_rest, is_remark, map},
            targets::Targets,
            value::{number_or_undefined, single, value, whole},
        },
        limits,
        text::{Span, Text},
    },
};

impl<'t> Draft<'t> {
    /// Each form lies over the ones before, whatever the order of the keys.
    pub(super) fn read_initial_values(&mut self, reading: &mut Reading<'_, 't>) {
        let problems = &mut *reading.problems;
        if let Some(value) = self.section.required("initialValue", problems).and_then(|word| value(word, problems)) {
            self.builder.initial(value);
        }
        self.read_rows(problems);
        self.read_digit_rows(problems);
        if let Some(file) = self.open("initialCellsValue", reading) {
            let mut targets = Targets::new(self.section.name, &self.dims, self.wrapped);
            assignments(file.all(), reading.problems, |region, right, problems| {
                let (word, rest) = right.first_word();
                ignore_rest(rest, problems);
                if let (Some(cells), Some(value)) = (targets.cells(&region, problems), value(word, problems)) {
                    let set = cells.try_for_each(|cell| self.builder.initial_cell(cell, value.clone()));
                    problems.check(set.map_err(|cause| region.span.error(cause.to_string())));
                }
            });
        }
        let cells = self.dims.iter().map(|&size| u64::from(size)).product();
        if let Some(file) = self.open("initialMapValue", reading)
            && let Some(values) = map(file.all(), cells, reading.problems)
        {
            reading
                .problems
                .check(self.builder.initial_map(values).map_err(|cause| file.all().error(cause.to_string())));
        }
    }

    fn read_rows(&mut self, problems: &mut Problems) {
        const KEY: &str = "initialRow";
        let Some(width) = self.row_width(KEY, problems) else { return };
        for row in self.groups(KEY, 1 + width, &format!("a row number and {width} values"), problems).chunks(1 + width)
        {
            let values = row[1..].iter().map(|&word| number_or_undefined(word, problems).map(single));
            if let Some(values) = values.collect::<Option<Vec<f64>>>() {
                self.set_row(row[0], values, problems);
            }
        }
    }

    fn read_digit_rows(&mut self, problems: &mut Problems) {
        const KEY: &str = "initialRowValue";
        let Some(width) = self.row_width(KEY, problems) else { return };
        for &[row, digits] in self.groups(KEY, 2, "a row number and one word of digits", problems).as_chunks().0 {
            let values: Vec<f64> = digits.chars().map(|digit| digit.to_digit(10).map_or(f64::NAN, f64::from)).collect();
            if values.len() != width {
                problems
                    .push(digits.error(format!("`{KEY}` has {} digits, but a row has {width} cells", values.len())));
                continue;
            }
            if digits.contains(|letter: char| !letter.is_ascii_digit() && letter != '?') {
                problems.push(digits.warning(format!("in `{KEY}` each character other than a digit is read as `?`")));
            }
            self.set_row(row, values, problems);
        }
    }

    /// The width of the space, if it has `key` and may have it.
    fn row_width(&self, key: &str, problems: &mut Problems) -> Option<usize> {
        let entry = self.section.entries(key).next()?;
        let not_flat = || entry.key.error(format!("`{key}` is for spaces of two dimensions; use `initialCellsValue`"));
        problems.check((self.dims.len() == 2).then(|| self.dims[1] as usize).ok_or_else(not_flat))
    }

    /// The values of `key` in groups of `size`. CD++ joins all its mentions, so a group may run over several.
    fn groups(&self, key: &str, size: usize, form: &str, problems: &mut Problems) -> Vec<Span<'t>> {
        let words: Vec<Span> = self.section.values(key).collect();
        let is_whole = words.len().is_multiple_of(size);
        for entry in self.section.entries(key).filter(|entry| !entry.text.words().count().is_multiple_of(size)) {
            let message = format!("`{key}` takes {form}, but here it has {} words", entry.text.words().count());
            problems.push(if is_whole { entry.key.warning(message) } else { entry.key.error(message) });
        }
        if is_whole { words } else { Vec::new() }
    }

    fn set_row(&mut self, number: Span<'t>, values: Vec<f64>, problems: &mut Problems) -> Option<()> {
        let (row, height) = (whole(number, problems)?, self.dims[0]);
        let outside = || number.error(format!("there is no row {row}: the rows are 0 to {}", height - 1));
        let row = problems.check(u32::try_from(row).ok().filter(|&row| row < height).ok_or_else(outside))?;
        (0..).zip(values).try_for_each(|(column, value)| self.set(&[row, column], value.into(), number, problems))
    }

    fn set(&mut self, cell: &[u32], value: Value, place: Span<'_>, problems: &mut Problems) -> Option<()> {
        problems.check(self.builder.initial_cell(cell, value).map_err(|cause| place.error(cause.to_string())))
    }

    pub(super) fn read_variables(&mut self, reading: &mut Reading<'_, 't>) {
        let names: Vec<Span> = self.section.values("stateVariables").collect();
        let words: Vec<Span> = self.section.values("stateValues").collect();
        let count = names.len();
        if let Some(entry) = self.section.entries("stateValues").next().filter(|_| words.len() != count) {
            let message = format!("`stateValues` has {} values for {count} `stateVariables`", words.len());
            reading.problems.push(if count == 0 { entry.key.warning(message) } else { entry.key.error(message) });
        }
        for (index, name) in names.iter().enumerate() {
            let initial = match words.get(index).and_then(|&word| value(word, reading.problems)) {
                Some(Value::Number(number)) => single(number).into(),
                other => other.unwrap_or(Value::Undefined),
            };
            reading
                .problems
                .check(self.builder.variable(&name.name(), initial).map_err(|cause| name.error(cause.to_string())));
        }
        let Some(file) = self.open("initialVariablesValue", reading) else { return };
        let mut targets = Targets::new(self.section.name, &self.dims, self.wrapped);
        assignments(file.all(), reading.problems, |region, right, problems| {
            let words = right.words().take_while(|&word| !is_remark(word));
            let Some(values) = words.map(|word| value(word, problems)).collect::<Option<Vec<Value>>>() else { return };
            if values.len() != count {
                problems.push(right.error(format!("there are {} values for {count} `stateVariables`", values.len())));
            } else if let Some(cells) = targets.cells(&region, problems) {
                let set = cells.try_for_each(|cell| self.builder.initial_variables(cell, values.clone()));
                problems.check(set.map_err(|cause| right.error(cause.to_string())));
            }
        });
    }

    /// The file that `key` names, if the section has it.
    fn open(&self, key: &str, reading: &mut Reading<'_, 't>) -> Option<Text> {
        let name = self.section.value(key, reading.problems)?;
        reading.problems.check(reading.inputs.open(name, limits::DATA_BYTES)).map(Text::Verbatim)
    }
}
