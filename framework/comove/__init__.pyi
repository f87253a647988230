# What an editor sees. Generated signatures add the built-in estimators' options to fit and run.
from comove_plugins.signatures import Catalog as Catalog
from comove_plugins.signatures import fit as fit

from comove.api import estimators as estimators
from comove.catalog import Run as Run
from comove.contract import BootstrapOptions as BootstrapOptions
from comove.contract import CatalogError as CatalogError
from comove.contract import ComoveError as ComoveError
from comove.contract import Context as Context
from comove.contract import DataError as DataError
from comove.contract import Doubt as Doubt
from comove.contract import EstimationError as EstimationError
from comove.contract import Estimator as Estimator
from comove.contract import LimitError as LimitError
from comove.contract import Needs as Needs
from comove.contract import OptionError as OptionError
from comove.contract import Options as Options
from comove.contract import Outputs as Outputs
from comove.contract import PluginError as PluginError
from comove.contract import Result as Result
from comove.contract import hookimpl as hookimpl
from comove.present.fitted import FittedResult as FittedResult
from comove.registry import Registry as Registry
from comove.version import __version__ as __version__
