//! Puts a wasm module's functions in an order that packs well.
//!
//! Gzip looks back only 32 KB, and Rust makes near copies of generic code all over a module. With
//! each function beside the one most like it, the same code packs some 3% smaller.

use std::collections::HashMap;
use std::convert::Infallible;

use wasm_encoder::reencode::{Error, Reencode};
use wasm_encoder::{CodeSection, FunctionSection, Module};
use wasmparser::{CodeSectionReader, FunctionSectionReader, Parser, Payload, TypeRef};

use crate::Result;

/// Functions are compared by the runs of this many bytes that they share.
const RUN: usize = 6;

/// A run that is in more functions than this says nothing about any two.
const COMMON: usize = 60;

/// How much of a shared run still counts one function further on.
const FADING: f64 = 0.9;

pub fn for_gzip(module: &[u8]) -> Result<Vec<u8>> {
    let (mut imported, mut bodies) = (0, Vec::new());
    for payload in Parser::new(0).parse_all(module) {
        match payload? {
            Payload::ImportSection(imports) => {
                for import in imports.into_imports() {
                    imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                }
            }
            Payload::CodeSectionEntry(body) => bodies.push(body.as_bytes()),
            _ => {}
        }
    }
    let order = by_likeness(&bodies);
    let mut numbers = Vec::from_iter(0..imported + order.len() as u32);
    for (new, old) in (imported..).zip(&order) {
        numbers[imported as usize + old] = new;
    }
    let mut arranged = Module::new();
    Arrangement { order, numbers }.parse_core_module(&mut arranged, Parser::new(0), module)?;
    Ok(arranged.finish())
}

/// Always goes on with the function that shares most, for its size, with the last few.
fn by_likeness(bodies: &[&[u8]]) -> Vec<usize> {
    let mut holders: HashMap<&[u8], Vec<usize>> = HashMap::new();
    for (function, body) in bodies.iter().enumerate() {
        for run in body.windows(RUN) {
            let list = holders.entry(run).or_default();
            list.extend((list.last() != Some(&function)).then_some(function));
        }
    }
    let (mut order, mut left) = (Vec::new(), Vec::from_iter(0..bodies.len()));
    let mut shared = vec![0.0; bodies.len()];
    loop {
        let likeness =
            |place: usize| shared[left[place]] / (bodies[left[place]].len() + 100) as f64;
        let best = (0..left.len()).max_by(|a, b| likeness(*a).total_cmp(&likeness(*b)));
        let Some(function) = best.map(|place| left.swap_remove(place)) else { return order };
        order.push(function);
        shared.iter_mut().for_each(|share| *share *= FADING);
        let lists = bodies[function].windows(RUN).map(|run| &holders[run]);
        for list in lists.filter(|list| list.len() < COMMON) {
            list.iter().for_each(|other| shared[*other] += 1.0 / list.len() as f64);
        }
    }
}

struct Arrangement {
    /// The old places of the module's own functions, in their new order.
    order: Vec<usize>,
    /// Each function's new number, by its old one. Imported functions come first.
    numbers: Vec<u32>,
}

type Reencoded<T> = std::result::Result<T, Error>;

impl Reencode for Arrangement {
    type Error = Infallible;

    fn function_index(&mut self, old: u32) -> Reencoded<u32> {
        Ok(self.numbers[old as usize])
    }

    fn parse_function_section(
        &mut self,
        to: &mut FunctionSection,
        from: FunctionSectionReader<'_>,
    ) -> Reencoded<()> {
        let types: Vec<u32> = from.into_iter().collect::<wasmparser::Result<_>>()?;
        for old in &self.order {
            to.function(types[*old]);
        }
        Ok(())
    }

    fn parse_code_section(
        &mut self,
        to: &mut CodeSection,
        from: CodeSectionReader<'_>,
    ) -> Reencoded<()> {
        let bodies: Vec<_> = from.into_iter().collect::<wasmparser::Result<_>>()?;
        for old in self.order.clone() {
            self.parse_function_body(to, bodies[old].clone())?;
        }
        Ok(())
    }
}
