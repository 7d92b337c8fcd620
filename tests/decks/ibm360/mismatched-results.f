      REAL*8 D
      X=THIRD(0)
      WRITE(6,9) X
C     ONE ARGUMENT TOO FEW, AND ONE TOO MANY
      CALL PAIR(I)
      CALL PAIR(J,K,L)
      WRITE(6,8) I,J,K
    8 FORMAT(3I3)
    9 FORMAT(1X,Z8)
      END
      REAL FUNCTION THIRD*8(N)
      THIRD=1.D0/3.D0
      RETURN
      END
      SUBROUTINE PAIR(I,J)
      I=1
      J=2
      RETURN
      END
