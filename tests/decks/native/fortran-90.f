module m
  real, allocatable :: a(:)
end module
program p
  use m
end program
