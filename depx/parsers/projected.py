"""The word-pair classifier, trained on pairs projected across a bitext (Jiang and Liu 2010).

By default it fills the gaps in the projected trees, and a graph parser learns from those.
"""

from dataclasses import dataclass, replace

from depx.components.classifier import ProjectedClassifier, Selection
from depx.components.completion import complete_trees
from depx.decoding.search import Search
from depx.learners.crf import FOR_NOISY_TREES
from depx.learners.maxent import Maxent
from depx.learners.mira import Mira
from depx.models.layout import Scorer
from depx.parsers.graph import linear_scorer
from depx.parsers.transfer import Transfer, transfer_plan
from depx.parsers.word_pair import as_word_pairs, classifier_search
from depx.pipeline import feature_sets
from depx.pipeline.combinations import abilities_of
from depx.pipeline.data.context import Context
from depx.pipeline.frozen import FrozenDict
from depx.pipeline.plan import ParserPlan, family, kinds_of
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config, keys
from depx.pipeline.steps import Stage

_BY_MARGIN = Mira(epochs=3, batch=256, margin=1.0)  # for a decoder without marginals


@keys("projection")
@dataclass(frozen=True)
class StudentKeys:
    student: bool = True


def _student(config: Config, parser: ParserPlan) -> ParserPlan:
    """A graph parser of the run's feature sets, at the highest order that its decoder allows."""
    search, templates = parser.search, feature_sets.select(config).templates
    if search.decoder == "eisner":
        search = replace(search, order="grandchild")
    return replace(
        parser,
        templates=FrozenDict((kind, templates[kind]) for kind in kinds_of(search.order)),
        search=search,
        learner=FOR_NOISY_TREES if abilities_of(search.decoder).marginals else _BY_MARGIN,
    )


@family("projected")
@dataclass(frozen=True)
class ProjectedParser(Transfer):
    learns_by = Maxent
    only_scores = "arc"

    classifier: ProjectedClassifier
    has_student: bool  # else the classifier itself is the parser, as in the paper

    @classmethod
    def search(cls, config: Config, usual: Search) -> Search:
        return usual if config.read(StudentKeys).student else classifier_search(config, usual)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        selection, has_student = Selection.read(config), config.read(StudentKeys).student
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=True)
        teacher, word_pair = as_word_pairs(config, parser)
        assert projection and isinstance(parser.learner, Maxent)
        classifier = ProjectedClassifier(
            projection, selection, word_pair, parser.learner, parser.seed
        )
        parser = _student(config, parser) if has_student else teacher
        return replace(parser, family=cls(projection, has_trees, classifier, has_student))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        classifier, projection = self.classifier.stage(data), self.classifier.projection
        if not self.has_student:  # whole projected trees then serve only the labeller
            recipe = self.recipe_from(projection.trees(data), plan, data)
            return replace(recipe, given_scorer=classifier)
        pairs, aids = self.classifier.pairs(data), self.classifier.aids(data)
        trees = complete_trees(pairs, classifier, plan.search.over_arcs, aids, projection.words)
        recipe = replace(self.recipe_from(trees, plan, data), timed=(classifier,))
        return recipe.reporting(classifier, trees)

    def train(self, recipe: Recipe) -> Stage[Scorer]:
        return linear_scorer(recipe)
