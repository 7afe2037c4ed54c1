"""Which of the engine's own files a run writes. These functions change the model that they are given."""

from laxcosim.plants.energyplus.model.objects import Model

# These change how the engine behaves, not only what it writes.
_ALWAYS_KEPT = ("Output:Diagnostics", "Output:PreprocessorMessage")


def keep_outputs(model: Model) -> None:
    """What the model asks for, and as CSV too, which `energyplus -r` would give."""
    if "outputcontrol:files" in model.schema:
        files = next(iter(model["OutputControl:Files"]), model.new("OutputControl:Files"))
        model["OutputControl:Files"] = [files.copy(output_csv="Yes")]


def drop_outputs(model: Model) -> None:
    """For a run that is only read step by step."""
    # A plugin can read only the variables that the model asks for.
    kept = _ALWAYS_KEPT + ("Output:Variable",) * bool(model["PythonPlugin:Instance"])
    for kind in {entry.kind for entry in model.family("Output:", "OutputControl:Table")} - set(kept):
        model[kind] = []
