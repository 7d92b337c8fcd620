?INTEGER*2
      INTEGER k(500), step
      INTEGER*4 total, m(500)
      REAL x(500), y(500)
      DO 50 pass = 1, 20
      step = 3
      DO 10 i = 1, 500
      k(i) = step*i - 700
      m(i) = i
   10 x(i) = i
      DO 20 i = 500, 1, -1
   20 y(i) = x(i)*0.5 - 3.0
      s = 0
      DO 30 i = 1, 500, 2
   30 s = s + x(i)*y(i + 1)
      total = 0
      DO 40 j = 1, 500
   40 total = total + k(j)*m(j)
   50 CONTINUE
      PRINT '(1X, 2I5, I10, F8.1)', i, j, total, y(500)
      PRINT *, ABS(s - 10260375.0) .LT. 200.0
      END
