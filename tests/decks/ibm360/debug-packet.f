      GENERIC
      ATOM=2.
   10 WRITE(6,1) ATOM
    1 FORMAT(F4.1)
      STOP
      DEBUG SUBCHK
      AT 10
      DISPLAY ATOM
      TRACE ON
      END
