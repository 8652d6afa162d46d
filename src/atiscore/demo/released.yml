# The SHA-256 of each text that this description has had, with today's last. A database that holds an earlier one is
# opened with today's. After an edit, add a line: tests/test_releases.py gives the digest.
digests:
  - caf892dcff08c1585f1e446d93a189ce9e06ed72796d2166750e5c8b230342f9  # release 251f67a
  - 0347b877b1f54fb2ed9fb9dcd1dc9c29c78db9957d8cc04e817b920300f56096  # release 0331d93
  - cf4a1797e6cff00749ecf6acfba3d0e045c079f6d6dd6b3b6e5a1dee9a7d1952
