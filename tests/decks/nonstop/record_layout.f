?LOGICAL*4
      RECORD order(2)
        CHARACTER*3 code
        INTEGER amount(2)
        RECORD day
          CHARACTER*2 month, year
        END RECORD
        CHARACTER*4 bytes
        EQUIVALENCE (amount, bytes)
      END RECORD
      DO 10 i = 1, 2
      order(i) = ' '
      order(i)^code = 'AB' // CHAR(48 + i)
      order(i)^amount(1) = 256*ICHAR('W') + ICHAR('X')
      order(i)^bytes(3:4) = 'YZ'
   10 order(i)^day = '0193'
      order(2)^day^year(2:2) = '4'
      PRINT '(1X, A)', order
      PRINT *, LEN(order(1)), order(2)^amount
      END
