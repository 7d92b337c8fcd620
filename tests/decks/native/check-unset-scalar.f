      DO 1 I=1,3
    1 TOTAL=TOTAL+I
      END
