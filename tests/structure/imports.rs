//! Which file of a crate uses an item that another defines.
//!
//! Every path is followed through `use` lines to the item's own file. `mod` lines, re-exports and
//! test code use nothing. Method calls are not seen, since it takes types to resolve them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, Meta, UseTree, Visibility};

/// The segments of a path. A file goes by the path of its module, which is empty for the root.
pub type Segments = Vec<String>;

/// For each file and each other file that it uses, one of the paths that it names there.
pub type Imports = BTreeMap<(Segments, Segments), String>;

/// Reads the crate whose `lib.rs` or `main.rs` is `root`.
pub fn of_crate(root: &Path) -> Imports {
    let mut reader = Reader { src: root.with_file_name(""), ..Reader::default() };
    reader.read(root);
    let mut imports = Imports::new();
    for (file, module, path) in &reader.used {
        for target in reader.resolve(module, path, &[]) {
            if let Target::ItemIn(other) = target
                && other != *file
            {
                imports.entry((file.clone(), other)).or_insert_with(|| path.join("::"));
            }
        }
    }
    imports
}

#[derive(Clone)]
enum Target {
    Module(Segments),
    ItemIn(Segments),
}

enum Meaning {
    Defined(Target),
    Imported(Segments),
}

#[derive(Default)]
struct Reader {
    src: PathBuf,
    /// Where the reader is. The two differ inside an inline module.
    file: Segments,
    module: Segments,
    /// What each name means in each module. Glob imports are under `*`.
    names: BTreeMap<(Segments, String), Vec<Meaning>>,
    /// Every path, after the file and the module that it stands in.
    used: Vec<(Segments, Segments, Segments)>,
}

impl Reader {
    fn read(&mut self, path: &Path) {
        let text = std::fs::read_to_string(path).unwrap_or_else(|e| panic!("{path:?}: {e}"));
        let outer = std::mem::replace(&mut self.file, self.module.clone());
        self.visit_file(&syn::parse_file(&text).unwrap_or_else(|e| panic!("{path:?}: {e}")));
        self.file = outer;
    }

    fn name(&mut self, name: impl ToString, meaning: Meaning) {
        self.names.entry((self.module.clone(), name.to_string())).or_default().push(meaning);
    }

    fn uses(&mut self, path: Segments) {
        self.used.push((self.file.clone(), self.module.clone(), path));
    }

    fn import(&mut self, mut path: Segments, tree: &UseTree, re_export: bool) {
        let (last, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(path, &step.tree, re_export);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|t| self.import(path.clone(), t, re_export));
            }
            UseTree::Glob(_) => return self.name("*", Meaning::Imported(path)),
            UseTree::Name(name) => (&name.ident, None),
            UseTree::Rename(renamed) => (&renamed.ident, Some(renamed.rename.to_string())),
        };
        path.extend((last != "self").then(|| last.to_string()));
        let name = alias.or(path.last().cloned()).expect("a name");
        self.name(name, Meaning::Imported(path.clone()));
        if !re_export {
            self.uses(path);
        }
    }

    /// A macro's arguments need not parse, so every run of `a::b::c` in them counts as a path.
    fn scan(&mut self, tokens: TokenStream) {
        let (mut path, mut before) = (Segments::new(), String::new());
        for token in tokens {
            match token {
                TokenTree::Ident(ident) => {
                    if before != "::" {
                        self.uses(std::mem::take(&mut path));
                    }
                    path.extend((before != ".").then(|| ident.to_string()));
                    before.clear();
                }
                TokenTree::Punct(punct) => before.push(punct.as_char()),
                TokenTree::Group(group) => self.scan(group.stream()),
                TokenTree::Literal(_) => {}
            }
        }
        self.uses(path);
    }

    /// What `path` means in `module`: nothing if it is local or another crate's. `open` holds the
    /// imports being followed, so that `use judge::judge` does not lead back to itself.
    fn resolve(&self, module: &Segments, path: &[String], open: &[&Meaning]) -> Vec<Target> {
        let Some((name, rest)) = path.split_first() else {
            return vec![Target::Module(module.clone())];
        };
        let found = match name.as_str() {
            "crate" => vec![Target::Module(Segments::new())],
            "self" => vec![Target::Module(module.clone())],
            "super" => vec![Target::Module(module[..module.len() - 1].to_vec())],
            _ => self.look_up(module, name, open),
        };
        // A function may share its name with a module, but a path goes on only through the module.
        let mut modules = found.iter().filter_map(|target| match target {
            Target::Module(inner) if !rest.is_empty() => Some(inner),
            _ => None,
        });
        modules.next().map_or(found.clone(), |inner| self.resolve(inner, rest, open))
    }

    fn look_up(&self, module: &Segments, name: &str, open: &[&Meaning]) -> Vec<Target> {
        let meanings = |name: &str| self.names.get(&(module.clone(), name.to_owned()));
        let through_glob = meanings(name).is_none().then(|| name.to_owned());
        let mut found = Vec::new();
        for meaning in meanings(name).or(meanings("*")).into_iter().flatten() {
            match meaning {
                Meaning::Defined(target) => found.push(target.clone()),
                Meaning::Imported(_) if open.iter().any(|it| std::ptr::eq(*it, meaning)) => {}
                Meaning::Imported(path) => {
                    let path: Segments = path.iter().chain(&through_glob).cloned().collect();
                    found.extend(self.resolve(module, &path, &[open, &[meaning]].concat()));
                }
            }
        }
        found
    }
}

impl Visit<'_> for Reader {
    fn visit_item(&mut self, item: &Item) {
        let (attributes, name) = match item {
            Item::Const(it) => (&it.attrs, Some(&it.ident)),
            Item::Enum(it) => (&it.attrs, Some(&it.ident)),
            Item::Fn(it) => (&it.attrs, Some(&it.sig.ident)),
            Item::Macro(it) => (&it.attrs, it.ident.as_ref()),
            Item::Static(it) => (&it.attrs, Some(&it.ident)),
            Item::Struct(it) => (&it.attrs, Some(&it.ident)),
            Item::Trait(it) => (&it.attrs, Some(&it.ident)),
            Item::Type(it) => (&it.attrs, Some(&it.ident)),
            Item::Impl(it) => (&it.attrs, None),
            Item::Mod(it) => (&it.attrs, None),
            Item::Use(it) => (&it.attrs, None),
            _ => return,
        };
        if !is_test_code(attributes) {
            if let Some(name) = name {
                self.name(name, Meaning::Defined(Target::ItemIn(self.file.clone())));
            }
            visit::visit_item(self, item);
        }
    }

    fn visit_impl_item_fn(&mut self, method: &syn::ImplItemFn) {
        if !is_test_code(&method.attrs) {
            visit::visit_impl_item_fn(self, method);
        }
    }

    fn visit_item_mod(&mut self, child: &syn::ItemMod) {
        let inner = [self.module.clone(), vec![child.ident.to_string()]].concat();
        self.name(&child.ident, Meaning::Defined(Target::Module(inner.clone())));
        self.module = inner;
        match child.content {
            Some(_) => visit::visit_item_mod(self, child),
            None => self.read(&self.src.join(self.module.join("/") + ".rs")),
        }
        self.module.pop();
    }

    fn visit_item_use(&mut self, line: &syn::ItemUse) {
        self.import(Segments::new(), &line.tree, !matches!(line.vis, Visibility::Inherited));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.uses(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.scan(call.tokens.clone());
    }
}

fn is_test_code(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| match &attribute.meta {
        Meta::List(list) => list.path.is_ident("cfg") && list.tokens.to_string() == "test",
        _ => false,
    })
}
