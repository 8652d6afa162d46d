"""Stand-ins for other libraries' modules: `from atiscore.compat import kenlm, pyctcdecode`."""
