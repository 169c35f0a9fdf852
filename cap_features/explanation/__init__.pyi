from ._explain import explain as explain, explain_features as explain_features
from ._held_out import explain_held_out as explain_held_out
