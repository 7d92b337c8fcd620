      CALL PLOT(1.,2.)
      PRINT 9,AREA(2.),GONE(1)
    9 FORMAT(2F5.1)
      END
