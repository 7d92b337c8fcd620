      READ (2,1) I
    1 FORMAT (I5)
      END
