      MASTER DRAW
      N=2
      IF(N.EQ.1) CALL PLOT
      WRITE(2,1) N
    1 FORMAT(1X,I3)
      STOP
      END
