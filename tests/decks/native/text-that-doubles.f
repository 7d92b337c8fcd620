      CHARACTER*(*) F,C
      CHARACTER*4 S
      F(C)=C//C
      S='A'
      S=F(F(F(F(F(F(F(F(F(F(F(F(F(F(F(F(F(F(F(F(S))))))))))))))))))))
      END
