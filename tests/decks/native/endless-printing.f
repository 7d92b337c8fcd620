    1 I=I+1
      WRITE(6,9) I
    9 FORMAT(I3)
      GO TO 1
      END
