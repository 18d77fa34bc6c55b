//! What cargo-semver-checks does not look at: the types of arguments, results, fields and constants,
//! and impls of traits that are not derived.
//!
//! A type is named by a public path that it had in the release, so that moving or renaming it
//! changes nothing as long as that path is re-exported.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::facts::Facts;

/// Parts of rustdoc's JSON that a program which uses the item cannot depend on, or that
/// cargo-semver-checks already compares.
const IGNORED: [&str; 6] = ["id", "header", "has_body", "default_unstable", "const", "value"];

pub fn of(release: &[PathBuf], today: &[PathBuf]) -> [Facts; 2] {
    let builds = [release, today].map(|files| files.iter().map(Crate::read).collect::<Vec<_>>());
    let public = builds.each_ref().map(|crates| public_items(crates));
    public.each_ref().map(|items| {
        let mut printer = Printer { names: BTreeMap::new() };
        for (path, item) in items.iter().filter(|(path, _)| public[0].contains_key(*path)) {
            printer.names.entry(item.definition()).or_insert((path, *item));
        }
        let mut facts = Facts::default();
        items.iter().for_each(|(path, item)| printer.note(&mut facts, path, *item));
        facts
    })
}

struct Crate(Value);

impl Crate {
    fn read(file: &PathBuf) -> Self {
        Self(serde_json::from_slice(&fs::read(file).unwrap()).unwrap())
    }

    fn item(&self, id: &Value) -> Option<Item<'_>> {
        Some(Item { home: self, json: self.0["index"].get(id.to_string())? })
    }

    fn items(&self, ids: &Value) -> Vec<Item<'_>> {
        ids.as_array().into_iter().flatten().filter_map(|id| self.item(id)).collect()
    }

    /// Where an item of any crate is defined, as in `["core", "option", "Option"]`.
    fn definition(&self, id: &Value) -> Vec<&str> {
        let path = self.0["paths"][id.to_string()]["path"].as_array().into_iter().flatten();
        path.filter_map(Value::as_str).collect()
    }
}

#[derive(Clone, Copy)]
struct Item<'a> {
    home: &'a Crate,
    json: &'a Value,
}

impl<'a> Item<'a> {
    fn name(self) -> &'a str {
        self.json["name"].as_str().unwrap_or_default()
    }

    /// Such as `struct`, and what rustdoc says about that kind of item.
    fn kind(self) -> (&'a str, &'a Value) {
        let (kind, inner) = self.json["inner"].as_object().unwrap().iter().next().unwrap();
        (kind, inner)
    }

    fn definition(self) -> Vec<&'a str> {
        self.home.definition(&self.json["id"])
    }

    /// Variants, their fields and the members of traits have no visibility of their own.
    fn is_public(self) -> bool {
        self.json["visibility"] == "public" || self.json["visibility"] == "default"
    }
}

/// Every item of a module that a program can name, by each of its paths.
fn public_items(crates: &[Crate]) -> BTreeMap<String, Item<'_>> {
    let roots = crates.iter().map(|it| it.item(&it.0["root"]).unwrap());
    let mut modules: Vec<_> = roots.map(|root| (root.name().to_owned(), root)).collect();
    let mut items = BTreeMap::new();
    while let Some((path, module)) = modules.pop() {
        for child in module.home.items(&module.kind().1["items"]) {
            let (name, item) = match child.kind() {
                _ if !child.is_public() => continue,
                ("use", import) => match module.home.item(&import["id"]) {
                    Some(source) if import["is_glob"] == true => {
                        modules.push((path.clone(), source));
                        continue;
                    }
                    Some(item) => (import["name"].as_str().unwrap(), item),
                    None => continue,
                },
                _ => (child.name(), child),
            };
            match item.kind().0 {
                "module" => modules.push((format!("{path}::{name}"), item)),
                _ => drop(items.insert(format!("{path}::{name}"), item)),
            }
        }
    }
    items
}

struct Printer<'a> {
    /// By where it is defined: each item that the release had, and its first public path there.
    names: BTreeMap<Vec<&'a str>, (&'a str, Item<'a>)>,
}

impl Printer<'_> {
    /// Notes an item, and everything public within it.
    fn note(&self, facts: &mut Facts, path: &str, item: Item) {
        let (home, (kind, inner)) = (item.home, item.kind());
        let members = match kind {
            "struct" | "variant" => {
                let kind = &inner["kind"];
                let lists = [&kind["tuple"], &kind["plain"]["fields"], &kind["struct"]["fields"]];
                lists.into_iter().flat_map(|ids| home.items(ids)).collect()
            }
            "enum" => home.items(&inner["variants"]),
            "trait" => home.items(&inner["items"]),
            _ => return facts.note(format!("{path} is {}", self.print(home, inner))),
        };
        for member in members.into_iter().filter(|member| member.is_public()) {
            self.note(facts, &format!("{path}::{}", member.name()), member);
        }
        for block in home.items(&inner["impls"]) {
            let block = block.kind().1;
            if block["trait"].is_null() {
                for member in home.items(&block["items"]).into_iter().filter(|it| it.is_public()) {
                    self.note(facts, &format!("{path}::{}", member.name()), member);
                }
            } else if block["blanket_impl"].is_null() && block["is_synthetic"] == false {
                let [name, target] = ["trait", "for"].map(|part| self.print(home, &block[part]));
                let types = home.items(&block["items"]).into_iter();
                let types = types.filter(|member| member.kind().0 == "assoc_type");
                facts.note(format!("{target} implements {name}"));
                types.for_each(|it| {
                    self.note(facts, &format!("<{target} as {name}>::{}", it.name()), it)
                });
            }
        }
    }

    /// A type or a signature, without its ids and the names of its arguments.
    fn print(&self, home: &Crate, json: &Value) -> String {
        let fields = match json {
            Value::Object(fields) => fields,
            Value::Array(items) => return join(items.iter().map(|it| self.print(home, it))),
            Value::String(word) => return word.clone(),
            Value::Bool(true) => return "yes".into(),
            _ => return String::new(),
        };
        if fields.contains_key("path") {
            return self.print_path(home, json);
        }
        let parts = fields.iter().filter(|(name, _)| !IGNORED.contains(&name.as_str()));
        join(parts.map(|(name, value)| {
            let text = match (name.as_str(), value) {
                ("inputs", Value::Array(inputs)) => {
                    join(inputs.iter().map(|it| self.print(home, it.get(1).unwrap_or(it))))
                }
                _ => self.print(home, value),
            };
            match name.as_str() {
                "type" | "primitive" | "resolved_path" | "generic" | "sig" | "args" => text,
                "angle_bracketed" => format!("<{text}>"),
                _ if text.is_empty() => text,
                _ => format!("{name}({text})"),
            }
        }))
    }

    fn print_path(&self, home: &Crate, path: &Value) -> String {
        let (definition, arguments) =
            (home.definition(&path["id"]), self.print(home, &path["args"]));
        let known = self.names.get(&definition);
        let item = known.map(|(_, item)| *item).or_else(|| home.item(&path["id"]));
        match (item.map(|item| (item.home, item.kind())), known) {
            (Some((home, ("type_alias", alias))), _) if arguments.is_empty() => {
                self.print(home, &alias["type"])
            }
            (_, Some((name, _))) => format!("{name}{arguments}"),
            _ => format!("{}{arguments}", definition.last().unwrap_or(&"?")),
        }
    }
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}
