      REAL,DIMENSION(6):: A
      INTEGER,PARAMETER:: N=3
      REAL(8):: D=0.5D0
      CHARACTER(LEN=*),PARAMETER:: FORM='(7F5.1,L2)'
      REAL B(N)
      DATA B/1.,2.,3./
      A(1:6)=9.
      A(2:N+1)=B(:)
      CALL SHOW(A(3:5))
      PRINT FORM,A(:),D,HUGE(1).EQ.2147483647
      CONTAINS
      SUBROUTINE SHOW(X)
      IMPLICIT NONE
      REAL,INTENT(IN):: X(:)
      PRINT '(3F5.1)',X(1:3)
      END SUBROUTINE SHOW
      END
