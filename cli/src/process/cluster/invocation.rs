//! Command lines, as ranks compare them.

use std::env;

/// The program's own path is left out: it may differ from machine to machine.
pub(super) fn arguments() -> Vec<String> {
    env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned()).collect()
}

/// The words of `other` in place of those of `own`, each with the flag that they belong to.
pub(super) fn contrast(own: &[String], other: &[String]) -> String {
    let is_flag = |word: &String| word.starts_with('-');
    let mut start = own.iter().zip(other).take_while(|(own, other)| own == other).count();
    let ends = own[start..].iter().rev().zip(other[start..].iter().rev());
    let end = ends.take_while(|(own, other)| own == other).count();
    if start > 0
        && is_flag(&own[start - 1])
        && [own, other].iter().any(|line| line.get(start).is_some_and(|word| !is_flag(word)))
    {
        start -= 1;
    }
    let [own, other] = [own, other].map(|line| match &line[start..line.len() - end] {
        [] => "nothing".to_owned(),
        words => format!("`{}`", words.join(" ")),
    });
    format!("{other} in place of {own}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_difference_is_named_by_its_flag() {
        let contrast = |own: &str, other: &str| {
            let [own, other] = [own, other].map(|line| line.split_whitespace().map(String::from).collect::<Vec<_>>());
            super::contrast(&own, &other)
        };
        assert_eq!(contrast("run --seed 1 -t 5", "run --seed 2 -t 5"), "`--seed 2` in place of `--seed 1`");
        assert_eq!(contrast("run -t 5", "run -t 5 --seed 2"), "`--seed 2` in place of nothing");
        assert_eq!(contrast("run -b -r", "run -b"), "nothing in place of `-r`");
        assert_eq!(contrast("run a.ma", "run b.ma"), "`b.ma` in place of `a.ma`");
    }
}
