"""The word-pair classifier, trained on pairs projected across a bitext (Jiang and Liu 2010)."""

from dataclasses import dataclass, replace

from depx.components.classifier import ProjectedClassifier, Selection
from depx.decoding.search import Search
from depx.learners.maxent import Maxent
from depx.parsers.transfer import Transfer, transfer_plan
from depx.parsers.word_pair import as_word_pairs, classifier_search
from depx.pipeline.data.context import Context
from depx.pipeline.plan import ParserPlan, family
from depx.pipeline.recipe import Recipe
from depx.pipeline.settings import Config


@family("projected")
@dataclass(frozen=True)
class ProjectedParser(Transfer):
    learns_by = Maxent
    only_scores = "arc"

    classifier: ProjectedClassifier

    @classmethod
    def search(cls, config: Config, usual: Search) -> Search:
        return classifier_search(config, usual)

    @classmethod
    def plan(cls, config: Config, parser: ParserPlan) -> ParserPlan:
        selection = Selection.read(config)
        parser, word_pair = as_word_pairs(config, parser)
        parser, projection, has_trees = transfer_plan(config, parser, projects_trees=True)
        assert projection and isinstance(parser.learner, Maxent)
        classifier = ProjectedClassifier(
            projection, selection, word_pair, parser.learner, parser.seed
        )
        return replace(parser, family=cls(projection, has_trees, classifier))

    def recipe(self, plan: ParserPlan, data: Context) -> Recipe:
        """Whole projected trees serve only the labeller."""
        recipe = self.recipe_from(self.classifier.projection.trees(data), plan, data)
        return replace(recipe, given_scorer=self.classifier.stage(data))
