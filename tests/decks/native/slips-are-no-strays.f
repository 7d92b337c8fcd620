      DIMENSON A(3)
      X=1
      END
REAL X
      END
1O    X=1
      END
      SUBROUTINE S
$WHAT IS THIS
      A=B#C
      B(1)=B(2)+B(3)
      END
10 X=1
      END
