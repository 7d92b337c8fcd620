      PROGRAM MASKS(OUTPUT)
      LOGICAL L
      L=.TRUE.
      I=L.AND.77B
      J=L.AND.I
      END
