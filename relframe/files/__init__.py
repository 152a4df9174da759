"""Model files, and the tables and samples that they name.

``sheets`` turns a file into cells. On it stands ``tables``, with the guards, and on that
``results``. ``model`` reads and writes the model file itself.
"""
