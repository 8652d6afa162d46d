"""Pretrained vectors and encoders, from local files, as dense features of the tagger. Nothing here is public."""
