      EXTERNAL G, P
      CALL S(G, P)
      END
      SUBROUTINE S(F, Q)
      CALL X(F, Q)
      PRINT '(F4.1)', F(2.)
      CALL Q(4.)
      END
      SUBROUTINE X(F, Q)
      CALL Q(F(1.))
      END
      FUNCTION G(A)
      G = A + 1
      END
      SUBROUTINE P(A)
      PRINT '(F4.1)', A
      END
