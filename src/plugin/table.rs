//! The one table of passes. Adding a pass is adding a row.

use std::ffi::CStr;

use anyhow::{Result, bail};

use super::parameters::Parameters;
use crate::ir::{Function, Module};
use crate::measure::Study;
use crate::{measure, pde, pre, rfpf, vliw};

pub type Transform = Box<dyn Fn(&mut Function)>;
pub type Printer = Box<dyn Fn(&Function) -> String>;
pub type Instrument = Box<dyn Fn(&Module) -> Result<()>>;

/// How a pass is made from its parameters.
pub enum Build {
    /// An optimisation. It is skipped under `optnone` and `-opt-bisect-limit`.
    Transform(fn(&mut Parameters) -> Result<Transform>),
    /// Describes a function on stderr.
    Printer(fn(&mut Parameters) -> Result<Printer>),
    /// Adds measuring code to a module.
    Instrument(fn(&mut Parameters) -> Result<Instrument>),
}

pub struct Pass {
    pub c_name: &'static CStr,
    pub build: Build,
}

impl Pass {
    pub fn name(&self) -> &'static str {
        self.c_name.to_str().expect("pass names are ASCII")
    }

    /// A drawing of what the pass's paper sees in `function`, if it has one.
    pub fn study(&self, function: &Function) -> Option<Study> {
        Some(match self.name() {
            "epath-pre" | "lcm-pre" | "spec-pre" => ("e-paths", "E-paths", pre::draw_e_paths(function)),
            "sink-pde" | "evg-pde" => ("value-graph", "extended value graph", pde::draw_value_graph(function)),
            "slice-pde" => ("use-regions", "use regions", pde::draw_use_regions(function)),
            _ => return None,
        })
    }
}

pub const PASSES: &[Pass] = &[
    Pass {
        c_name: c"epath-pre",
        build: Build::Transform(|given| redundancy(given, pre::Method::Safe(pre::Algorithm::EPath))),
    },
    Pass {
        c_name: c"lcm-pre",
        build: Build::Transform(|given| redundancy(given, pre::Method::Safe(pre::Algorithm::LazyCodeMotion))),
    },
    Pass { c_name: c"spec-pre", build: Build::Transform(|given| redundancy(given, pre::Method::Speculative)) },
    Pass { c_name: c"select-pre", build: Build::Transform(|_| Ok(Box::new(pre::follow_selects))) },
    Pass { c_name: c"print<epath-pre>", build: Build::Printer(|given| print_pre(given, pre::Algorithm::EPath)) },
    Pass { c_name: c"print<lcm-pre>", build: Build::Printer(|given| print_pre(given, pre::Algorithm::LazyCodeMotion)) },
    Pass { c_name: c"sink-pde", build: Build::Transform(|given| sinking(given, pde::Algorithm::Knoop)) },
    Pass { c_name: c"evg-pde", build: Build::Transform(|given| sinking(given, pde::Algorithm::ValueGraph)) },
    Pass { c_name: c"print<evg-pde>", build: Build::Printer(|_| Ok(Box::new(pde::print_value_graph))) },
    Pass { c_name: c"remat", build: Build::Transform(|_| Ok(Box::new(pde::recompute_spilled_values))) },
    Pass { c_name: c"phi-pde", build: Build::Transform(|_| Ok(Box::new(pde::remove_phi_copies))) },
    Pass { c_name: c"slice-pde", build: Build::Transform(slicing) },
    Pass { c_name: c"print<slice-pde>", build: Build::Printer(|_| Ok(Box::new(pde::print_regions))) },
    Pass {
        c_name: c"hyperblock-sched",
        build: Build::Transform(|given| {
            let options = scheduling(given)?;
            Ok(Box::new(move |function| vliw::schedule_hyperblocks(function, &options)))
        }),
    },
    Pass {
        c_name: c"print<hyperblock-sched>",
        build: Build::Printer(|given| {
            let options = scheduling(given)?;
            Ok(Box::new(move |function| vliw::print_schedules(function, &options)))
        }),
    },
    Pass {
        c_name: c"rfpf-roundtrip",
        build: Build::Transform(|given| {
            in_form(rfpf::Task::RoundTrip { shuffle: given.number("shuffle")?, prints: given.flag("print")? })
        }),
    },
    Pass {
        c_name: c"rfpf-pre",
        build: Build::Transform(|given| in_form(rfpf::Task::Redundancies { budget: given.number("budget")? })),
    },
    Pass { c_name: c"rfpf-constprop", build: Build::Transform(|_| in_form(rfpf::Task::Constants)) },
    Pass { c_name: c"print<rfpf>", build: Build::Printer(|_| Ok(Box::new(rfpf::print_form))) },
    Pass { c_name: c"pde-count", build: Build::Instrument(|_| Ok(Box::new(measure::count_operations))) },
    Pass { c_name: c"pde-waste", build: Build::Instrument(|_| Ok(Box::new(measure::profile_waste))) },
];

fn redundancy(given: &mut Parameters, method: pre::Method) -> Result<Transform> {
    let (is_profitable, restructures) = (given.flag("profitable")?, given.flag("restructure")?);
    let pre = pre::Pre { method, is_profitable, restructures, work_limit: given.number("work-limit")? };
    Ok(Box::new(move |function| pre::eliminate_redundancies(function, pre)))
}

fn sinking(given: &mut Parameters, algorithm: pde::Algorithm) -> Result<Transform> {
    let sinking =
        pde::Sinking { algorithm, is_profitable: given.flag("profitable")?, work_limit: given.number("work-limit")? };
    Ok(Box::new(move |function| pde::sink_dead_code(function, sinking)))
}

fn slicing(given: &mut Parameters) -> Result<Transform> {
    let budget = match (given.number("budget")?, given.flag("complete")?) {
        (Some(_), true) => bail!("'complete' has no budget; give one or the other"),
        (Some(instructions), _) => pde::Budget::Instructions(instructions),
        (None, true) => pde::Budget::Complete,
        (None, false) => pde::Budget::Default,
    };
    let method = match (given.flag("hoist")?, given.flag("copy")?) {
        (true, true) => bail!("'hoist' and 'copy' choose different algorithms; give one or the other"),
        (true, _) => pde::Method::Hoist,
        (_, true) => pde::Method::Copy,
        _ => pde::Method::Smaller,
    };
    let slicing = pde::Slicing { budget, method, is_profitable: given.flag("profitable")? };
    Ok(Box::new(move |function| pde::slice_dead_code(function, slicing)))
}

fn scheduling(given: &mut Parameters) -> Result<vliw::Scheduling> {
    let machine = given.text("machine", "NAME|FILE")?.map(vliw::Machine::named).transpose()?;
    let level = match given.text("level", "blocks|hyperblocks|cpr|pde")? {
        Some("blocks") => vliw::Level::Blocks,
        Some("hyperblocks") => vliw::Level::Hyperblocks,
        Some("cpr") => vliw::Level::CriticalPath,
        Some("pde") | None => vliw::Level::Pde,
        Some(other) => bail!("unknown level '{other}'; there are: blocks, hyperblocks, cpr, pde"),
    };
    let output = match (given.flag("print")?, given.flag("tally")?) {
        (true, true) => bail!("'print' and 'tally' choose different outputs; give one or the other"),
        (true, _) => vliw::Output::CodeAndTables,
        (_, true) => vliw::Output::CodeAndTally,
        _ => vliw::Output::Code,
    };
    Ok(vliw::Scheduling {
        machine,
        level,
        output,
        budget: given.number("budget")?,
        is_profitable: given.flag("profitable")?,
    })
}

fn in_form(task: rfpf::Task) -> Result<Transform> {
    Ok(Box::new(move |function| rfpf::run(function, task)))
}

fn print_pre(given: &mut Parameters, algorithm: pre::Algorithm) -> Result<Printer> {
    let print = if given.flag("effort")? { pre::print_effort } else { pre::print_solution };
    Ok(Box::new(move |function| print(function, algorithm)))
}

/// The row that `spelling` names, and its parameters: `name<a;b>`, `print<name;a;b>` or `print<name<a;b>>`.
pub fn find(spelling: &str) -> Option<(usize, &str)> {
    fn bracketed(text: &str) -> Option<&str> {
        if text.is_empty() { Some("") } else { text.strip_prefix('<')?.strip_suffix('>') }
    }
    PASSES.iter().enumerate().find_map(|(index, pass)| {
        let parameters = match pass.name().strip_suffix('>') {
            None => bracketed(spelling.strip_prefix(pass.name())?)?,
            Some(opening) => {
                let rest = spelling.strip_prefix(opening)?.strip_suffix('>')?;
                rest.strip_prefix(';').or_else(|| bracketed(rest))?
            }
        };
        Some((index, parameters))
    })
}
