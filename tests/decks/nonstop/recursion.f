?INTEGER*4
      PROGRAM frames
      INTEGER ackermann
      CHARACTER*12 reversed
      INTRINSIC IABS
      PRINT *, ackermann(2, 3), ackermann(3, 3), ' ', reversed('NONSTOP')
      CALL descend(3)
      CALL apply(IABS, -100000)
      END
      INTEGER FUNCTION ackermann(m, n)
      IF (m .EQ. 0) THEN
        ackermann = n + 1
      ELSE IF (n .EQ. 0) THEN
        ackermann = ackermann(m - 1, 1)
      ELSE
        ackermann = ackermann(m - 1, ackermann(m, n - 1))
      END IF
      END
      CHARACTER*12 FUNCTION reversed(text)
      CHARACTER text*(*), rest*12
      reversed = text
      IF (LEN(text) .EQ. 1) RETURN
      rest = reversed(text(2:))
      reversed = rest(:LEN(text) - 1) // text(1:1)
      END
      SUBROUTINE descend(level)
      INTEGER own(2), calls
      DATA calls /0/
      calls = calls + 1
      DO 10 i = 1, 2
      own(i) = 10*level + i
   10 IF (i .EQ. 1 .AND. level .GT. 1) CALL descend(level - 1)
      PRINT *, level, own, calls
      END
      SUBROUTINE apply(nf, n)
      PRINT *, nf(n)
      END
