      X=1
This paragraph tells how the program is to be
built, and goes on for
a good many lines,
      none of which
is a statement
of any kind
      at all, but for
      STOP
which could be.
It has now
gone on
long enough.
      Y=(1
      END
