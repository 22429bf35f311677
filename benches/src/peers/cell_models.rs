//! Puts a CD++ model in the folder where it will run.

use std::{fs, io, path::Path};

use serde::Deserialize;

use super::workload::Cells;

/// The model file and the stop time, as `case.json` gives them for a real model.
#[derive(Deserialize)]
pub(super) struct Case {
    pub(super) model: String,
    /// The stop time, in CD++'s `hh:mm:ss:ms`.
    pub(super) until: String,
}

const HEAT: &str = "24 + 16 * sin(cellpos(0) * 0.07 + cellpos(1) * cellpos(0) * 0.0013)";
const WAVES: &str = "24 + 16 * sin(cellpos(0) * 0.07 + cellpos(1) * 0.05)";

/// The sum is in the floor's order, so from the same start both give the same values.
fn diffusion(start: &str) -> String {
    let sum = "(0,0) + (-1,-1) + (-1,0) + (-1,1) + (0,-1) + (0,1) + (1,-1) + (1,0) + (1,1)";
    format!("rule : {{ {start} }} 1000 {{ time = 0 }}\nrule : {{ ({sum}) / 9 }} 1000 {{ t }}\n")
}

/// A square that grows from one corner, so that the front is one row and one column.
const FRONT: &str = "\
rule : 1 1000 { (0,0) = 0 and trueCount > 0 }
rule : 1 1000 { time = 0 and cellpos(0) = 0 and cellpos(1) = 0 }
rule : { (0,0) } 1000 { t }
";

/// Writes or copies the model into `folder`. A real model without its folder is an error of kind `NotFound`.
pub(super) fn install(cells: Cells, real_models: Option<&Path>, folder: &Path) -> io::Result<Case> {
    let (text, seconds) = match cells {
        Cells::Heat { side, steps } => (square_space(side, "wrapped", &diffusion(HEAT)), steps),
        Cells::Waves { side, steps } => (square_space(side, "wrapped", &diffusion(WAVES)), steps),
        Cells::Front { side } => (square_space(side, "nowrapped", FRONT), side),
        Cells::Real(name) => {
            let source = real_models.map(|models| models.join(name)).filter(|source| source.is_dir());
            let absent = || io::Error::new(io::ErrorKind::NotFound, format!("no {name} in --models"));
            return copy_real(&source.ok_or_else(absent)?, folder);
        }
    };
    let case = Case { model: "model.ma".to_owned(), until: clock_time(seconds) };
    fs::write(folder.join(&case.model), text)?;
    Ok(case)
}

fn square_space(side: u32, border: &str, rules: &str) -> String {
    format!(
        "[top]
components : space

[space]
type : cell
dim : ({side},{side})
delay : transport
defaultDelayTime : 1000
border : {border}
neighbors : space(-1,-1) space(-1,0) space(-1,1)
neighbors : space(0,-1) space(0,0) space(0,1)
neighbors : space(1,-1) space(1,0) space(1,1)
initialValue : 0
localTransition : rules

[rules]
{rules}"
    )
}

fn copy_real(source: &Path, folder: &Path) -> io::Result<Case> {
    for entry in fs::read_dir(source)? {
        let entry = entry?;
        if entry.path().is_file() {
            let bytes = fs::read(entry.path())?;
            fs::write(folder.join(entry.file_name()), &bytes)?;
            // CD++ looks for a data file under its name in lower case.
            fs::write(folder.join(entry.file_name().to_ascii_lowercase()), &bytes)?;
        }
    }
    let case = source.join("case.json");
    let read = || -> io::Result<Case> { Ok(serde_json::from_slice(&fs::read(&case)?)?) };
    read().map_err(|error| io::Error::other(format!("{}: {error}", case.display())))
}

fn clock_time(seconds: u32) -> String {
    format!("{:02}:{:02}:{:02}:000", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_runs_for_as_many_seconds_as_its_side() {
        let folder = tempfile::tempdir().unwrap();
        let case = install(Cells::Front { side: 4000 }, None, folder.path()).unwrap();
        assert_eq!(case.until, "01:06:40:000");
        assert!(fs::read_to_string(folder.path().join(case.model)).unwrap().contains("dim : (4000,4000)"));
    }

    #[test]
    fn a_real_models_files_are_also_copied_in_lower_case() {
        let (models, folder) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        let source = models.path().join("snow");
        fs::create_dir(&source).unwrap();
        fs::write(source.join("Snow.val"), "(0,0) = 1").unwrap();
        fs::write(source.join("case.json"), r#"{"kind": "exact", "model": "Snow.ma", "until": "00:00:00:220"}"#)
            .unwrap();

        let case = install(Cells::Real("snow"), Some(models.path()), folder.path()).unwrap();
        assert_eq!((case.model.as_str(), case.until.as_str()), ("Snow.ma", "00:00:00:220"));
        assert!(folder.path().join("Snow.val").exists() && folder.path().join("snow.val").exists());
    }
}
