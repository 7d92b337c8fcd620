//! Writes random FORTRAN programs that end, and that print all they have worked out.

use fastrand::Rng;

const DECLARATIONS: &str = "\
      INTEGER*2 H
      LOGICAL P,Q
      DOUBLE PRECISION D,E
      COMMON /C/ K,IA(8),Y,XA(8),E,Q
";

#[derive(Clone, Copy, PartialEq)]
pub enum Manners {
    /// Any compiler must give the same results.
    Standard,
    /// Aliased arguments, subscripts past the end, reals read as integers, overflow and division by zero.
    Wild,
}

/// The cards of a statement, which may begin with a label and a blank.
pub fn punch(statement: &str) -> String {
    let labelled = statement.split_once(' ').filter(|(label, _)| label.parse::<u32>().is_ok());
    let (label, statement) = labelled.unwrap_or(("", statement));
    let card = |(index, part)| {
        let start = if index == 0 { format!("{label:>5} ") } else { "     +".to_owned() };
        format!("{start}{}\n", str::from_utf8(part).unwrap())
    };
    statement.as_bytes().chunks(66).enumerate().map(card).collect()
}

pub struct Generator {
    random: Rng,
    manners: Manners,
    text: String,
    last_label: u32,
    in_main: bool,
}

impl Generator {
    pub fn program(seed: u64, manners: Manners) -> String {
        let mut generator =
            Self { random: Rng::with_seed(seed), manners, text: String::new(), last_label: 1, in_main: true };
        generator.unit("      PROGRAM RANDOM\n", "      DATA I,J,H,X,Z,D,P/3,-7,11,1.5,-.25,2.D0,.TRUE./\n");
        generator.in_main = false;
        generator.unit("      SUBROUTINE S(I,X)\n", "      DATA J,H,Z,D,P/5,-2,.75,-3.D0,.FALSE./\n");
        generator.text
    }

    fn unit(&mut self, header: &str, data: &str) {
        self.text += &format!("{header}      {}", DECLARATIONS.trim_start());
        if self.manners == Manners::Wild {
            self.card("EQUIVALENCE (Z,M),(IA(3),W)");
        }
        self.text += data;
        self.card("N0=0");
        // A jump back that might be taken, without which the optimiser would find the unit not worth its while.
        self.place(99999);
        self.block(if self.in_main { 12 } else { 5 }, 0);
        self.card("IF(N0.GT.99) GO TO 99999");
        self.card("WRITE(6,1) I,J,K,H,P,Q,IA,X,Y,Z,XA,D,E");
        self.text += "    1 FORMAT(4I12,2L2/8I12/(1X,5E22.13))\n      END\n";
    }

    fn card(&mut self, statement: &str) {
        self.text += &punch(statement);
    }

    fn new_label(&mut self) -> u32 {
        self.last_label += 1;
        self.last_label
    }

    fn place(&mut self, label: u32) {
        self.text += &format!("{label:5} CONTINUE\n");
    }

    fn pick(&mut self, choices: &str) -> String {
        let choices: Vec<&str> = choices.split(' ').collect();
        choices[self.random.usize(..choices.len())].to_owned()
    }

    /// Fills each `#` with an integer expression, `@` with a real one, `?` with a logical one and `_` with a subscript.
    fn expand(&mut self, choices: &str, depth: u32) -> String {
        let fill = |character| match character {
            '#' => self.integer(depth),
            '@' => self.real(depth),
            '?' => self.logical(depth),
            '_' if self.manners == Manners::Wild => format!("IABS(MOD({},9))+1", self.integer(0)),
            '_' => format!("IABS(MOD({},8))+1", self.integer(0)),
            other => other.to_string(),
        };
        choices.chars().map(fill).collect()
    }

    fn choose(&mut self, leaves: &str, branches: &str, wild: &str, depth: u32) -> String {
        let pattern = match self.random.u8(..8) {
            _ if depth == 0 => self.pick(leaves),
            0 if self.manners == Manners::Wild => self.pick(wild),
            _ => self.pick(branches),
        };
        self.expand(&pattern, depth.saturating_sub(1))
    }

    fn integer(&mut self, depth: u32) -> String {
        let branches = "(#+#) (#-#) (#*#) (#/(IABS(MOD(#,9))+1)) (#/7) MOD(#,13) MAX0(#,#) ISIGN(#,#) IA(_) \
                        IDIM(MOD(#,99),MOD(#,99)) INT(@) (-#) IEOR(#,#) ISHFT(#,MOD(#,32)) (MOD(#,5)**3)";
        self.choose("I J K (H+0) 1 2 7 100 12345", branches, "(#/#) MOD(#,#) M (#**#) IFIX(@*1.E9) ISHFT(#,#)", depth)
    }

    fn real(&mut self, depth: u32) -> String {
        let branches = "(@+@) (@-@) (@*@) (@/(ABS(@)+.5)) SQRT(ABS(@)) AMAX1(@,@) AMIN1(@,@) SIGN(@,@) DIM(@,@) \
                        AINT(@) XA(_) FLOAT(MOD(#,9)) (-@) SNGL(D*@) (@*MOD(#,3))";
        self.choose(
            "X Y Z .1 2.5 1. SNGL(E)",
            branches,
            "(@/@) W (@**5) (@*1.E30) (@**#) FLOAT(#) SIN(AMOD(@,9.))",
            depth,
        )
    }

    fn logical(&mut self, depth: u32) -> String {
        self.choose(
            "P Q .TRUE.",
            "(#.LT.#) (#.EQ.#) (@.GE.@) (@.NE.@) (D.GT.@) (?.AND.?) (?.OR.?) (.NOT.?)",
            "(?.NEQV.?)",
            depth,
        )
    }

    fn block(&mut self, statements: usize, nesting: u32) {
        for _ in 0..statements {
            match self.random.u8(..if nesting < 3 { 10 } else { 6 }) {
                0..=4 => self.assignment(),
                5 if self.in_main => {
                    let call = if self.manners == Manners::Wild {
                        "S(K,Y) S(IA(_),W) S(I,XA(_)) S(7,X)"
                    } else {
                        "S(I,X) S(IABS(J),Z)"
                    };
                    let call = self.pick(call);
                    let call = self.expand(&call, 1);
                    self.card(&format!("CALL {call}"));
                }
                5 => self.assignment(),
                6 | 7 => self.do_loop(nesting),
                _ => self.branches(nesting),
            }
        }
    }

    /// Standard programs keep their reals small, so that none overflows.
    fn assignment(&mut self) {
        let wild = "X=@ Y=@ XA(_)=@ D=D*@+E M=# W=@ H=# I=@";
        let standard = "I=# J=# K=# IA(_)=# H=MOD(#,999) P=? Q=? X=AMOD(@,9.) Y=AMOD(@,9.) Z=AMOD(@,9.) XA(_)=AMOD(@,9.) \
                        D=DMOD(D*@+E,9.D0) E=DMOD(D/3.D0-@,9.D0) IF(?)J=#";
        let statement = self.choose(standard, standard, wild, 4);
        self.card(&statement);
    }

    fn do_loop(&mut self, nesting: u32) {
        let (end, out) = (self.new_label(), self.new_label());
        let bounds = self.pick("1,3 1,MOD(#,4) MOD(#,3),4,2 3,1,-1");
        let bounds = self.expand(&bounds, 1);
        self.card(&format!("DO {end} N{nesting}={bounds}"));
        self.card(&format!("J=J+N{nesting}"));
        self.block(2, nesting + 1);
        let (condition, target) = (self.logical(2), if self.random.bool() { end } else { out });
        self.card(&format!("IF({condition}) GO TO {target}"));
        self.block(1, nesting + 1);
        self.place(end);
        self.place(out);
    }

    fn branches(&mut self, nesting: u32) {
        let [first, second, third] = [(); 3].map(|()| self.new_label());
        let jump = match self.random.u8(..3) {
            0 => format!("IF(#) {first},{second},{third}"),
            1 => format!("IF(@) {third},{first},{second}"),
            _ => format!("GO TO ({second},{third},{first}),MOD(#,5)"),
        };
        let jump = self.expand(&jump, 2);
        self.card(&jump);
        for label in [first, second, third] {
            self.place(label);
            self.block(1, nesting + 1);
        }
    }
}
