      CHARACTER S*800000,T*400000,U*3,F*70000
      S=' '
      T=' '
      T(400000:)='B'
      I=INDEX(S,T)
      S(1:1)=CHAR(200)
      S(600000:)='B'
      U='A'//T//S
      PRINT '(2I8,1X,A,I2)',I,INDEX(S,T),U(1:1),LEN_TRIM(U)
      F='('
      F(70000:)=')'
      PRINT F
      END
