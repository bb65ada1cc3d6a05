from .api.fit import FerriteStart as FerriteStart
from .api.fit import fit_ferrite as fit_ferrite
from .api.simulate import simulate_ferrite as simulate_ferrite
from .model.cell import FerriteCell as FerriteCell
from .model.tensor import Ferrite as Ferrite
from .results.fit import FerriteFit as FerriteFit
from .results.simulation import FerriteSimulation as FerriteSimulation
