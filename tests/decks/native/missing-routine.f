      PRINT 9,1
      IF(K.EQ.1) CALL PLOT(1.,2.)
      CALL PART
    9 FORMAT(I2)
      END
      SUBROUTINE PART
      CALL AXIS
      CALL PLOT(3.,4.)
      END
