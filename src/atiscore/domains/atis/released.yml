# The SHA-256 of each text that this description has had, with today's last. A database that holds an earlier one is
# opened with today's. After an edit, add a line: tests/test_releases.py gives the digest.
digests:
  - 9bdf0af4e3a20b4d3f911b6e3dedd3818763c4b114a65b6e8b984661bad550de  # release 251f67a
  - b42d53814ecb6456acff2bb599af741741e17d4588a6382859dd8ddf11c5fdd0  # release 0331d93
  - f05d1468f653c2d8ee595672b29f4d884c295769ce37426b1f90c76034d49696
# Up to release 0331d93 these were bridges in every description, and they still are in the databases made then.
bridges: depart departing leave leaves leaving serve served serving
