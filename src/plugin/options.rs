//! The `-pde-` options, and the passes that the plugin adds to LLVM's standard pipelines.

use anyhow::{Context, Result, bail};

use crate::ir::Settings;
use crate::ir::legality::Hazard;

/// The options as one pass builder saw them. Nothing is shared between builders, or between threads.
#[derive(Default)]
pub struct Plugin {
    pub settings: Settings,
}

/// A place in LLVM's standard pipelines.
#[repr(u8)]
#[derive(Clone, Copy)]
pub enum Point {
    #[expect(dead_code, reason = "the shim makes these")]
    OptimizerLast,
}

impl Plugin {
    /// The passes to add at `point`, as pipeline text.
    pub fn pipeline(&self, point: Point, speed_level: u32) -> &str {
        match point {
            _ if speed_level == 0 => "",
            // After the vectoriser, which a new loop-carried phi could stop.
            Point::OptimizerLast => "function(epath-pre)",
        }
    }
}

pub struct PluginOption {
    pub name: &'static str,
    pub help: &'static str,
    pub is_for_tests: bool,
    /// Called for each use of the option, with what follows its `=`.
    pub set: fn(&mut Plugin, &str) -> Result<()>,
}

pub const OPTIONS: &[PluginOption] = &[
    PluginOption {
        name: "pde-verify",
        help: "Run the IR verifier after each pde pass that changes a function",
        is_for_tests: false,
        set: |plugin, value| {
            plugin.settings.verify = match value {
                "" | "1" | "true" => true,
                "0" | "false" => false,
                _ => bail!("'{value}' is neither true nor false"),
            };
            Ok(())
        },
    },
    PluginOption {
        name: "pde-fuel",
        help: "Make only the first N transformations, and name the last",
        is_for_tests: false,
        set: |plugin, value| {
            let fuel: u64 = value.parse().ok().with_context(|| format!("'{value}' is not a whole number"))?;
            plugin.settings.fuel = Some(fuel.into());
            Ok(())
        },
    },
    PluginOption {
        name: "pde-unsafe-ignore-hazard",
        help: "Break the named legality rules, and miscompile; for testing the tests",
        is_for_tests: true,
        set: |plugin, value| {
            for name in value.split(',') {
                let known = || Hazard::ALL.iter().map(|hazard| hazard.name()).collect::<Vec<_>>().join(", ");
                let hazard = Hazard::ALL.iter().find(|hazard| hazard.name() == name);
                let hazard = hazard.with_context(|| format!("unknown hazard '{name}'; there are: {}", known()))?;
                plugin.settings.ignored_hazards.push(*hazard);
            }
            Ok(())
        },
    },
];
