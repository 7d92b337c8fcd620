      READ (2, *, END=1) X
    1 END
