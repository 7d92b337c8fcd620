      DIMENSION K(2)
      DEFINE FILE 2(5,2,U,NEXT),3(4,10,E,M)
      DO 1 I=1,5
      J=I*I
    1 WRITE(2'6-I) I,J
      FIND(2'2)
      READ(2'NEXT) K
      WRITE(3'4,8) K(2)
      READ(3'4,8) L
      WRITE(6,9) K,NEXT,L,M
    8 FORMAT(I10)
    9 FORMAT(5I4)
      END
