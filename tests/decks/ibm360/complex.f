      COMPLEX A,B,C
      COMPLEX*16 Z
      REAL*8 D
      A=(3.,4.)
      B=CMPLX(1.,-2.)
      D=0.5D0
      C=A*B/(0.,2.)
      Z=A*D+DCONJG(DCMPLX(D,D))
      WRITE(6,9) C,Z,CABS(A),A**2,AIMAG(-B)
    9 FORMAT(8F6.2)
      END
