"""The types that the public functions take and return, for annotations and `isinstance`.

A type of one method, such as `FilmFit`, is in that method's module. The functions make these
objects: their attributes are public, but their constructors are not.
"""

from cstbridge.core.arrays import Complexes, NetworkLike, Reals
from cstbridge.core.band import Band, Range
from cstbridge.core.checks import Check
from cstbridge.core.parallel import Progress
from cstbridge.core.samples import Sample
from cstbridge.core.source import Loaded, Source
from cstbridge.core.spectrum import Spectrum
from cstbridge.estimation.uncertainty import Estimate
from cstbridge.fitting.dispersion import AnisotropicMaterial
from cstbridge.fitting.fit import Fit
from cstbridge.handoff.bulk_file import BulkLike, HasBulk, SavedBulk
from cstbridge.handoff.material import Material
from cstbridge.handoff.model_file import HasModel, SavedModel
from cstbridge.measurement.cell.fitted import Cell
from cstbridge.measurement.corrections import CorrectionKeywords
from cstbridge.measurement.delay import Delay
from cstbridge.measurement.measure import Measurement
from cstbridge.readers.dispatch import Readable
from cstbridge.readers.field_map import MapKeywords
from cstbridge.readers.frames import FrameLike
from cstbridge.readers.traces import Reading, ReadKeywords, Trace
from cstbridge.workflows.campaign.result import Campaign
from cstbridge.workflows.check import Checked
from cstbridge.workflows.convert import Conversion
from cstbridge.workflows.dipole.compare import Comparison
from cstbridge.workflows.dipole.conductor import WireMaterial
from cstbridge.workflows.dipole.simulate import DipoleResult
from cstbridge.workflows.export.options import ExportKeywords
from cstbridge.workflows.export.result import Export
from cstbridge.workflows.fixture.result import Fixture
from cstbridge.workflows.fixture.standards import StandardKeywords
from cstbridge.workflows.part import FittedPart
from cstbridge.workflows.read import Contents
from cstbridge.workflows.render.result import Rendered
from cstbridge.workflows.render.run import Renderable
from cstbridge.workflows.result import Saved

__all__ = [
    "AnisotropicMaterial",
    "Band",
    "BulkLike",
    "Campaign",
    "Cell",
    "Check",
    "Checked",
    "Comparison",
    "Complexes",
    "Contents",
    "Conversion",
    "CorrectionKeywords",
    "Delay",
    "DipoleResult",
    "Estimate",
    "Export",
    "ExportKeywords",
    "Fit",
    "FittedPart",
    "Fixture",
    "FrameLike",
    "HasBulk",
    "HasModel",
    "Loaded",
    "MapKeywords",
    "Material",
    "Measurement",
    "NetworkLike",
    "Progress",
    "Range",
    "ReadKeywords",
    "Readable",
    "Reading",
    "Reals",
    "Renderable",
    "Rendered",
    "Sample",
    "Saved",
    "SavedBulk",
    "SavedModel",
    "Source",
    "Spectrum",
    "StandardKeywords",
    "Trace",
    "WireMaterial",
]
