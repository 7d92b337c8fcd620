      DO 1 I=10,5000
    1 X=EOF(I)
      END
