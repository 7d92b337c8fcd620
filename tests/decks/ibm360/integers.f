      INTEGER*2 H,G
      H=70000
      G=-32768
C     HALFWORDS ARE WORKED ON AS WORDS
      I=G*G
      J=2**(-1)+(-1)**(-3)+2**3**2
      K=3.E9
      L=-2147483648
      M=L-1
      WRITE(6,9) H,I,J,K,M
      I=-7/2
      J=MOD(-7,2)
      K=ISIGN(3,-0)
      L=IDIM(2,5)+HFIX(-2.9)
      WRITE(6,9) I,J,K,L
    9 FORMAT(5I12)
      END
