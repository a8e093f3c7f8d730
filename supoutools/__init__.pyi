from .analysis.calibration import calibrate as calibrate
from .analysis.fitting import fit as fit
from .analysis.fitting import fit_moments as fit_moments
from .analysis.spells import spells as spells
from .process.model import KAZARASHI as KAZARASHI
from .process.model import SupOU as SupOU
from .process.simulation import simulate as simulate
from .records.examples import example as example
from .records.reading import read_discharge as read_discharge
from .records.record import Record as Record
from .uncertainty.bounds import lower_bound as lower_bound
from .uncertainty.bounds import radius_for as radius_for
from .uncertainty.bounds import sweep as sweep
from .uncertainty.bounds import upper_bound as upper_bound
from .uncertainty.divergence import Divergence as Divergence
from .uncertainty.weights import ConstantWeight as ConstantWeight
from .uncertainty.weights import RegularizedWeight as RegularizedWeight

__version__: str
