program squares(output);
var i: integer;
begin
  for i := 1 to 3 do writeln(i * i);
end.
