//! The modules of the command import one another in one direction only.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

/// The top-level modules in the order of a run. Each may import only from those before it.
const ORDER: [&str; 10] =
    ["units", "process", "flags", "catalogue", "context", "model", "plan", "results", "commands", "app"];

/// An import by one entry of a folder from another. The folder's own module is the entry `mod`.
type Import = (PathBuf, String, String);

/// Gathers the imports of every file below `folder`, which is relative to `root`.
fn gather(root: &Path, folder: &Path, imports: &mut BTreeSet<Import>) {
    for entry in fs::read_dir(root.join(folder)).unwrap() {
        let file = folder.join(entry.unwrap().file_name());
        if root.join(&file).is_dir() {
            gather(root, &file, imports);
            continue;
        }
        let is_root = file.ends_with("mod.rs") || file.ends_with("lib.rs");
        let module = if is_root { folder.to_owned() } else { file.with_extension("") };
        let text = fs::read_to_string(root.join(&file)).unwrap();
        for path in used_paths(text.split("#[cfg(test)]").next().unwrap()) {
            imports.extend(resolve(&module, &path).and_then(|target| import(root, &module, &target)));
        }
    }
}

/// Every path that a `use` declaration in `source` names, with the braces multiplied out.
fn used_paths(source: &str) -> Vec<String> {
    let code: Vec<&str> = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let mut paths = Vec::new();
    for declaration in code.join(" ").split("use ").skip(1) {
        let mut prefixes = vec![String::new()];
        for piece in declaration.split(';').next().unwrap().split_inclusive(['{', '}', ',']) {
            let name = piece.trim_end_matches(['{', '}', ',']).trim();
            let path = format!("{}{name}", prefixes.last().map_or("", String::as_str));
            match piece.chars().last() {
                Some('{') => prefixes.push(path),
                _ if name.is_empty() => {}
                _ => paths.push(path),
            }
            if piece.ends_with('}') {
                prefixes.pop();
            }
        }
    }
    paths
}

/// What `path` means within `module`, counted from the root of the crate, unless it leads into another crate.
fn resolve(module: &Path, path: &str) -> Option<PathBuf> {
    let mut target = module.to_owned();
    for (position, segment) in path.split("::").enumerate() {
        match segment {
            "crate" => target.clear(),
            "super" => _ = target.pop(),
            "self" => {}
            _ if position == 0 => return None,
            name => target.push(name),
        }
    }
    Some(target)
}

/// The import as it is seen in the deepest folder that holds both of its ends.
fn import(root: &Path, module: &Path, target: &Path) -> Option<Import> {
    let folder = module.ancestors().find(|folder| target.starts_with(folder))?;
    let entry = |path: &Path| {
        let name = path.strip_prefix(folder).unwrap().iter().next().and_then(|name| name.to_str());
        let exists = |name: &&str| ["", "rs"].iter().any(|it| root.join(folder).join(name).with_extension(it).exists());
        name.filter(exists).unwrap_or("mod").to_owned()
    };
    Some((folder.to_owned(), entry(module), entry(target))).filter(|(_, from, to)| from != to)
}

fn imports() -> BTreeSet<Import> {
    let mut imports = BTreeSet::new();
    gather(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Path::new(""), &mut imports);
    assert!(imports.contains(&("".into(), "plan".into(), "model".into())));
    assert!(imports.contains(&("commands/compare".into(), "series".into(), "trial".into())));
    imports
}

#[test]
fn a_stage_of_a_run_imports_only_from_earlier_ones() {
    let place = |name: &str| ORDER.iter().position(|&known| known == name).unwrap_or_else(|| panic!("{name} is new"));
    for (_, from, to) in imports().iter().filter(|(folder, from, _)| folder == Path::new("") && from != "mod") {
        assert!(place(to) < place(from), "{from} imports from {to}");
    }
}

#[test]
fn no_imports_form_a_circle() {
    let mut imports = imports();
    // An import cannot be part of a circle if its target imports nothing.
    loop {
        let importers: BTreeSet<_> = imports.iter().map(|(folder, from, _)| (folder.clone(), from.clone())).collect();
        let before = imports.len();
        imports.retain(|(folder, _, to)| importers.contains(&(folder.clone(), to.clone())));
        if imports.len() == before {
            break;
        }
    }
    assert!(imports.is_empty(), "these imports lead into a circle: {imports:?}");
}
