      CALL S
      CALL S
      END
      SUBROUTINE S
      INTEGER, SAVE :: N
      N=N+1
      WRITE(6,'(A,I1)') ' N=',N
      END
