//! Writes random FORTRAN programs whose work is in loops over arrays, of the shapes that get a fast form and of their
//! near misses.

use fastrand::Rng;

use crate::generator::{Manners, punch};

const ROUTINES: usize = 6;

const STORAGE: [&str; 2] = ["DOUBLE PRECISION DA,DB,D,E", "COMMON /C/ D,DA(400),DB(400),A(400),Y,B(400),IA(400),L"];

pub struct LoopGenerator {
    random: Rng,
    manners: Manners,
    text: String,
    /// The few subscripts of the loop in hand. With more, most loops would have a dependence.
    subscripts: Vec<&'static str>,
    /// Its reals are all short, or are mostly long.
    is_long: bool,
}

impl LoopGenerator {
    pub fn program(seed: u64, manners: Manners) -> String {
        let (random, text) = (Rng::with_seed(seed), String::new());
        let mut generator = Self { random, manners, text, subscripts: Vec::new(), is_long: false };
        generator.main();
        (1..=ROUTINES).for_each(|number| generator.routine(number));
        generator.text
    }

    fn cards(&mut self, statements: &[&str]) {
        statements.iter().for_each(|statement| self.text += &punch(statement));
    }

    fn pick(&mut self, choices: &'static str) -> &'static str {
        self.random.choice(choices.split(' ').collect::<Vec<_>>()).unwrap()
    }

    fn is_wild(&mut self, one_in: u8) -> bool {
        self.manners == Manners::Wild && self.random.u8(..one_in) == 0
    }

    fn main(&mut self) {
        self.cards(&STORAGE);
        self.cards(&["DIMENSION U(440),V(440)", "K=7", "DO 10 I=1,400", "K=MOD(K*29+11,997)", "IA(I)=K-498"]);
        self.cards(&["A(I)=FLOAT(K-498)/499.", "B(I)=FLOAT(MOD(K,17))/16.", "U(I)=A(I)*B(I)", "V(I)=.3-A(I)*.7"]);
        self.cards(&["DA(I)=DBLE(A(I))/3.D0", "10 DB(I)=DBLE(B(I))/7.D0", "W=.25", "Y=.6", "D=.1D0", "L=3"]);
        for number in (1..=ROUTINES).flat_map(|number| [number; 3]) {
            let mut array = |own: &str| match self.is_wild(2) {
                true => format!("{}({})", self.pick("A A B U"), self.pick("1 1 2 3 5 9 10 17 33")),
                false => own.to_owned(),
            };
            let (first, second) = (array("U"), array("V"));
            let scalar = if self.is_wild(5) { self.pick("A(40) B(25) U(33) Y") } else { "W" };
            let (last, step) = (self.pick("21 22 24 27 28 29 36 37 53 84 148 149 170"), self.pick("1 1 1 2 2"));
            // A step this long leaves the arena, and ends the program.
            let step = if number == ROUTINES && self.is_wild(6) { "9999" } else { step };
            self.cards(&[&format!("CALL S{number}({first},{second},{scalar},{last},{step})")]);
        }
        self.cards(&["WRITE(6,1) W,A,B,U,V", "WRITE(6,2) DA,DB", "WRITE(6,3) IA", "1 FORMAT(1X,6E20.12)"]);
        self.cards(&["2 FORMAT(1X,4D28.18)", "3 FORMAT(1X,10I12)", "STOP", "END"]);
    }

    fn routine(&mut self, number: usize) {
        self.is_long = self.random.u8(..3) == 0;
        let unusual = "I+1 I-1 I+2 I-3 I-4 I+8 I-9 I-16 I+M I+N 2*I N+21-I K K K+1 M*I 30 M";
        self.subscripts = vec!["I"; self.random.usize(1..6)];
        for _ in 0..self.random.usize(..3) {
            let subscript = self.pick(unusual);
            self.subscripts.push(subscript);
        }
        self.cards(&[&format!("SUBROUTINE S{number}(P,Q,T,N,M)")]);
        self.cards(&STORAGE);
        self.cards(&["DIMENSION P(400),Q(400)", "X=.5", "S=0.", "E=.25D0", "J=1", "K=20"]);
        let range = self.pick("21,N 21,N 21,N 21,N,M 21,N,2 N,21,-1 by-hand by-hand");
        self.cards(&[&if range == "by-hand" { "I=21".to_owned() } else { format!("DO 20 I={range}") }, "10 CONTINUE"]);
        for _ in 0..self.random.usize(1..5) {
            let statement = self.statement();
            self.cards(&[&statement]);
        }
        let step = self.pick("K=K+1 K=K+2 K=K+M");
        self.cards(&[step, "20 CONTINUE"]);
        if range == "by-hand" {
            let test = ["IF(I.LE.N) GO TO 10", "IF(I-N) 10,10,40", "IF(I-N) 10,30,40"][self.random.usize(..3)];
            self.cards(&["I=I+1", test, "30 J=-J", "40 CONTINUE"]);
        }
        self.cards(&["WRITE(6,1) I,J,K,L,X,S,T,Y,D,E", "1 FORMAT(4I12/4E20.12/2D28.18)", "RETURN", "END"]);
    }

    fn statement(&mut self) -> String {
        let real = if self.is_long {
            "DA(_)=$ DA(_)=$ DB(_)=$ E=$ D=D*.5D0+$*.5D0 A(_)=$ IF($.GT.$)DB(_)=$"
        } else {
            "A(_)=@ P(_)=@ P(_)=@ Q(_)=@ B(_)=@ X=@ S=S+@ S=S+@*@ T=(T+@)*.5 Y=@ IF(@.GT.@)P(_)=@ IF(@.LT.X)X=@"
        };
        let choices = if self.random.u8(..5) == 0 { "IA(_)=# J=# J=MOD(J+#,999) L=# IF(#.GT.#)J=I" } else { real };
        let pattern = self.pick(choices);
        let depth = self.random.u32(..4);
        self.expand(pattern, depth)
    }

    /// Fills each `#` with an integer, `@` with a short real, `$` with a long one and `_` with a subscript. Unless they
    /// are wild, integers stay below 1,000 in size and reals below 2.
    fn expand(&mut self, pattern: &str, depth: u32) -> String {
        let fill = |character| {
            let (leaves, branches, wild) = match character {
                '#' => (
                    "IA(_) IA(_) I J L M 3",
                    "((#+#)/2) MOD(#*7,999) MAX0(#,#) MIN0(#,#) (-#) IABS(#) INT(@*99.)",
                    "(#*#) (#+#) (#/IA(_))",
                ),
                '@' => (
                    "A(_) B(_) P(_) P(_) Q(_) Q(_) X Y T .3",
                    "((@+@)*.5) ((@-@)*.5) (@*@*.5+.3) (@**2*.5-.3) (@/(ABS(@)+1.)) SQRT(ABS(@)) AMAX1(@,@) AMIN1(@,@) \
                     (-@) (FLOAT(#)/999.) SNGL($)",
                    "(@/B(_)) SIN(@) COS(@*9.) EXP(@) ALOG(ABS(@)+.1) ATAN(@*5.) TANH(@*3.) ((B(_)+.1)**@) (@*1.E19*X)",
                ),
                '$' => (
                    "DA(_) DA(_) DB(_) D E .3D0 (I/999.D0) (K*.001D0)",
                    "(($+$)*.5D0) (($-$)*.5D0) ($*$*.5D0+.3D0) ($/(DABS($)+1.D0)) DSQRT(DABS($)) DMAX1($,$) (-$) DBLE(@)",
                    "($/DB(_)) DSIN($) DEXP($) DLOG(DABS($)+.1D0) DATAN($) ($*1.D60)",
                ),
                '_' => return self.random.choice(&self.subscripts).unwrap().to_string(),
                other => return other.to_string(),
            };
            let choices = match depth {
                0 => leaves,
                _ if self.is_wild(8) => wild,
                _ => branches,
            };
            let pattern = self.pick(choices);
            self.expand(pattern, depth.saturating_sub(1))
        };
        pattern.chars().map(fill).collect()
    }
}
