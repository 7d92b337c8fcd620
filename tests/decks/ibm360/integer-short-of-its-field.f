      READ (5,1) I
    1 FORMAT (I5)
      WRITE (6,2) I
    2 FORMAT (1X,I6)
      END
