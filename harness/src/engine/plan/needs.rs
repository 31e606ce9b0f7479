//! What a case needs of its part and its rig.

use super::compiler::{Compiled, Compiler, Refusal};
use crate::base::input::shape::ShortOrFull;
use crate::base::text::{nearest, suggest};
use crate::base::wire::Bus;
use crate::chip::device::{Permit, RegisterFile};
use crate::equipment::instrument::Role;
use crate::scenario::file::Lint;
use crate::scenario::step::Hook;

impl Compiler<'_> {
    pub fn restrictions(&mut self) -> Compiled {
        let (only, part) = (&self.scenario.header.only, self.rig.chip.part);
        if only
            .parts
            .as_ref()
            .is_some_and(|parts| !parts.0.iter().any(|name| name.matches(part)))
        {
            return Err(Refusal::NotApplicable(format!(
                "it is not written for the {part}"
            )));
        }
        if let Some(bus) = only.bus {
            self.on_bus(bus)?;
        }
        if let Some(level) = only.pore {
            self.registers("PORE pin")?;
            self.needs(self.rig.pore == Some(level), &format!("`pore: {level}`"));
        }
        if only.scan.is_some_and(|scan| scan.0) {
            self.needs(self.rig.can_scan(), "`scan`");
        }
        if only.supply.is_some_and(|supply| supply.0) {
            self.needs(self.rig.lab.has(Role::Vdd), "`supply`");
        }
        only.permit
            .into_iter()
            .for_each(|permit| self.needs_permit(permit));
        Ok(())
    }

    /// Skips the case, unless the rig `has` the thing named.
    pub fn needs(&mut self, has: bool, what: &str) {
        if !has && !self.lacking.iter().any(|known| known == what) {
            self.lacking.push(what.to_owned());
        }
    }

    /// Skips the case on a real rig that does not permit this harm.
    pub fn needs_permit(&mut self, permit: Permit) {
        if !self.rig.permits(permit) {
            self.unpermitted = Some(permit);
        }
    }

    /// For a step that relies on what the chip holds, which is `defined` or not.
    pub fn needs_defined(&mut self, defined: bool) {
        self.needs(defined, "`pore: high`");
    }

    /// The call of a hook, with its name as the rig knows it.
    pub fn hook(&mut self, typed: ShortOrFull<String, Hook>) -> Hook {
        let hook = match typed {
            ShortOrFull::Short(name) => Hook {
                name,
                ..Hook::default()
            },
            ShortOrFull::Full(hook) => hook,
        };
        self.checks |= !hook.expect.is_empty();
        if let Some(word) = hook.args.0.iter().find(|word| word.contains('$')) {
            let message = format!(
                "a variable stands only for a whole argument, so the hook gets `{word}` as it is"
            );
            self.warn(Lint::UnusedVariable, &message);
        }
        let name = hook.name.trim().to_lowercase();
        let hooks = &self.rig.hooks;
        let known = Vec::from_iter(hooks.keys().cloned());
        if !hooks.contains_key(&name) && !nearest(&name, &known).is_empty() {
            let advice = suggest(&name, &known);
            let message =
                format!("the rig has no hook `{name}` ({advice}), so the case is skipped");
            self.warn(Lint::UnknownHook, &message);
        }
        self.hooked = true;
        let advice = (!hooks.is_empty()).then(|| format!(" ({})", suggest(&name, hooks.keys())));
        self.needs(
            hooks.contains_key(&name),
            &format!("a hook named `{name}`{}", advice.unwrap_or_default()),
        );
        Hook { name, ..hook }
    }

    /// The register file, for a step that needs `feature` of the parts that have one.
    pub fn registers(&self, feature: &str) -> Compiled<RegisterFile> {
        self.memory
            .registers()
            .copied()
            .ok_or_else(|| self.part_has_no(feature))
    }

    pub fn part_has_no(&self, feature: &str) -> Refusal {
        Refusal::NotApplicable(format!("the {} has no {feature}", self.rig.chip.part))
    }

    pub fn on_bus(&self, bus: Bus) -> Compiled {
        let chip = &self.rig.chip;
        if chip.bus == bus {
            return Ok(());
        }
        Err(Refusal::NotApplicable(format!(
            "it is for {bus}, and the {} is on {}",
            chip.part, chip.bus
        )))
    }
}
