"""One module for each study, with its paper's figures; and the demo."""
