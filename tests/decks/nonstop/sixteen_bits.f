?GUARDIAN FILENUM
      INTEGER*4 count, wide
      INTEGER a(300)
      count = 0
      DO 10 i = 1, 32767
   10 count = count + 1
      DO 20 j = 1, 300
   20 a(j) = 100*j - 7
      ASSIGN 99999 TO label
      GO TO label
      STOP 'NOT HERE'
99999 wide = MOD4(100000, 7) + IDIM4(32767, -1) + NINT4(70000.5)
      PRINT *, count, a(300), wide, %177, -%17, FILENUM(5), FILENUM(9)
      PRINT '(1X, I4, F6.1, I8.4.2, D10.3)', 2.5, 12, 5, 1D1
      PRINT *, 1E-3, 1.5E10, -2.25, 0.0, 1D0/8
      DO 30 k = 1, 400
   30 n = 100*k
      END
