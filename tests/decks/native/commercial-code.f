      DIMENSION A%2<
      DATA A/1.5E&01,2./
      DO 1 I#1,2
    1 A(I)=A(I)*2
      IF %A%1<.GT.A%2<< B#A%1<&A%2<
      WRITE%6,2< B
    2 FORMAT%4H B #,F5.1,@ %SUM<@<
      PRINT *,'50% & #1'
      END
