//! Compiles the steps that hand over to an external program or to the operator.

use crate::base::input::shape::ShortOrFull;
use crate::base::text::{nearest, suggest};
use crate::engine::plan::action::ActionKind;
use crate::engine::plan::compiler::{Compiler, StepResult};
use crate::scenario::file::Lint;
use crate::scenario::step::Hook;

pub(super) fn hook(compiler: &mut Compiler, typed: ShortOrFull<String, Hook>) -> StepResult {
    let hook = resolve_hook(compiler, typed);
    compiler.push(ActionKind::Hook(Box::new(hook)));
    Ok(())
}

pub(super) fn ask(compiler: &mut Compiler, question: String) -> StepResult {
    compiler
        .needs
        .require(compiler.rig.has_operator, "`operator: true`");
    compiler.history.record_check();
    compiler.chip.allow_outside_change();
    compiler.push(ActionKind::Ask(question));
    Ok(())
}

/// Records that the case calls a hook. Returns the call, with the name spelt as the rig spells it.
pub(super) fn resolve_hook(compiler: &mut Compiler, typed: ShortOrFull<String, Hook>) -> Hook {
    let hook = match typed {
        ShortOrFull::Short(name) => Hook {
            name,
            ..Hook::default()
        },
        ShortOrFull::Full(hook) => hook,
    };
    if !hook.expect.is_empty() {
        compiler.history.record_check();
    }
    if let Some(word) = hook.args.0.iter().find(|word| word.contains('$')) {
        let message = format!(
            "a variable stands only for a whole argument, so the hook gets `{word}` as it is"
        );
        compiler.diagnostics.warn(Lint::UnusedVariable, &message);
    }
    let name = hook.name.trim().to_lowercase();
    let hooks = &compiler.rig.hooks;
    let known = Vec::from_iter(hooks.keys().cloned());
    if !hooks.contains_key(&name) && !nearest(&name, &known).is_empty() {
        let advice = suggest(&name, &known);
        let message = format!("the rig has no hook `{name}` ({advice}), so the case is skipped");
        compiler.diagnostics.warn(Lint::UnknownHook, &message);
    }
    compiler.chip.allow_outside_change();
    let advice = (!hooks.is_empty()).then(|| format!(" ({})", suggest(&name, hooks.keys())));
    compiler.needs.require(
        hooks.contains_key(&name),
        &format!("a hook named `{name}`{}", advice.unwrap_or_default()),
    );
    Hook { name, ..hook }
}
