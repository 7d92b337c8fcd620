      DIMENSION A(5)
      CALL FILL(A(2),4)
      CALL FILL(A(3),4)
      END
      SUBROUTINE FILL(X,N)
      DIMENSION X(1)
      DO 1 I=1,N
    1 X(I)=0.
      END
