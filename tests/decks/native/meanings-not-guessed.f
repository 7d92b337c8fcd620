      INTEGER A(2)
      CHARACTER*4 C
      DATA A/-1*5,6,7/
      C=Z'41424344'
      ASSIGN 1 TO K
      N=5
      WRITE(6,K) 7
    1 FORMAT(I<N>)
      END
