"""The names of a run's tags and artifacts. Stored runs have them, so they never change."""

PARENT = "mlflow.parentRunId"
SWEEP = "depx.sweep"  # on a parent: a hash of its points' plans
REPORT = "depx.report"  # on a parent or a single run: the `report` keys
COMMAND = "depx.command"  # on a parent or a single run: the command line that runs it again
OVERRIDES = "depx.overrides"
SKIPPED = "depx.skipped"  # on a parent: the impossible points
AXES = "depx.axes"
INDEX = "depx.index"  # its place in its parent's grid, before sweeps had MEMBER tags
# With a sweep's id: the run is one of that sweep's points. It holds a `Membership`.
MEMBER = "depx.in."
POINT = "depx.point"  # a hash of the run's code, data and settings
ASKED = "depx.asked"  # when a command last asked for this sweep or single run
DESCRIPTION = "mlflow.note.content"
MAIN_SCORES = ("dev.uas", "dev.las", "test.uas", "test.las")
FINAL_SCORE = "test.uas"  # a metric that only a whole run has
RESULT = "depx.result"  # the key of the last stage
MODEL = "depx.model"  # the saved model's stage, as NAME/KEY; just KEY stands for model/KEY
TEMPLATES = "depx.templates"  # a hash of those that the parser and the labeller use
UNUSED = "depx.unused_templates"  # a hash of those left out for reading a blank column
CAVEATS = "depx.caveats"  # a line each
PARSE = "depx.predictions"  # a digest of PREDICTIONS
TEXT = "depx.text"  # `false` if the store was sent neither PREDICTIONS nor GOLD
OUTSIDE = "depx.outside"  # the name of a system that depx only scored
OUTSIDE_KEY = "depx.outside_key"  # a hash of that name, its parse and the gold trees
RERUN_OF = "depx.rerun_of"
PROCESS = "depx.process"
ERROR = "depx.error"

PLAN = "plan.json"
CONFIG = "config.yaml"
ADVICE = "report.html"
WINNER = "winner.yaml"
