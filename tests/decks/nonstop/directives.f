?SETTOG 2
?BOUNDSCHECK
      CHARACTER*8 text
      INTEGER a_name_with_more_than_thirty_one_letters, row(3)
      a_name_with_more_than_thirty_one = 4
      text = 'ab
     +cd'
?IF 2
      PRINT *, '<', text, '>',                                                  a_name_with_more_than_thirty_one_x
?ENDIF 2
?IFNOT 2
      PRINT *, 'SKIPPED'
?ENDIF 2
      text(2:) = text
      PRINT *, text
      row(a_name_with_more_than_thirty_one) = 1
      END
