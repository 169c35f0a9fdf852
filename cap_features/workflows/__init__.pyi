from ._results import Outcome as Outcome, write_result as write_result
