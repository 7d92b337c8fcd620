//! FORMATs that are read at run time, formatted data, and list-directed and NAMELIST input. A first byte chooses the
//! machine, and the rest is the data of a program in `programs/`.

use std::path::PathBuf;

use crate::{Verdict, job, samples};

/// The 1401 has none of these. Its FORMATs and data are reached through its source.
const MACHINES: [&str; 5] = ["ibm360", "cdc6600", "icl1900", "nonstop", "native"];

const FORMATS: [&str; 9] = [
    "1(1X,F8.3,1PE15.6,0PG12.4,2(D20.10,1X),F4.0)\n1. -2.5E-9 123456.789 1D30 0 .5\n    1.25  -1.5E+03      3.   1D-2\n",
    "1(SP,E14.5E3,SS,G11.3E1,S,-2PF9.2/(BZ,F6.1,BN,:,4H AND))\n9.9995 -0. 1E-38 1E38 .05 999.5\n1 2 3 4 5 6 7 8 9\n1 \n2\n3\n",
    "1(2A4,Z16,O22,E9.2,A8)\n1 2 3 4 5 6\nABCDEFGH       41100000\n",
    "2(I5,I8.3,T30,Z8,TL12,O12,TR2,A4,R3)\n1 -22 333 32767 0 -1\n   12     -34      17\n",
    "2('IT''S',\"A\",*B*,3(I2,2(1H,)),$)\n1 2 3 4 5 6\nXXXXXX 1   2   3\n1\n",
    "2(I0,I,Q,2G6.0,B8,@4)\n1 2 3 4 5 6\n12 34 56 78\n",
    "3(L5,A,2F7.2,I4,A3,E12.4)\nT 'TEXT' (1.,2.) 5 'AB' 1.5\n .TRUESEVEN C   1.00   2.00  12ABC  1.5E2\n",
    "3(G5.1,G9.0,2E0.3,=X,V4,A,F0.0)\nF 'A' (0,0) 1 'B' 2\nT A 1 2 3 B 4\n",
    "1(M<ZZ,ZZ9.99>,[BZ,LJ,FL'*']F8.2,[MA1'CR',OA2'!']F5.1,3F3.1)\n1234.5 0 -2 1 2 3\n1\n",
];

const FREE: [&str; 7] = [
    "112, -3.5E2 1D-3 (1.5, -2) .TRUE. 'IT''S' 3*7\n",
    "1 2*,,1.\n(1,\n2) F \"AB\nCD\" 1 2*/ REST\n",
    "1 17B 1.+3 4HTEXT (1 2) T ABC 1;2;3\n 5 6\n",
    "2 &GROUP K=1,X=2.5,D=1D0,C=(1.,2.),L=.T.,M=1,2,3 &END\n",
    "2 $GROUP M(2)=5, A(1,2)=2*1.5,\n K=-7, L=F $\n",
    "2 &OTHER K=1 &END\n &GROUP T='AB''C', T(2:3)='XY', A=6*0., M(1:2)=,4 /\n",
    "2 &group K=4HABCD, X=Z41100000, M=3*, ! NOTE\n D=1.E400 &END\n",
];

pub fn format_seeds() -> Vec<Vec<u8>> {
    samples::with_choices(0..MACHINES.len() as u8, &FORMATS)
}

pub fn free_seeds() -> Vec<Vec<u8>> {
    samples::with_choices(0..MACHINES.len() as u8, &FREE)
}

pub fn try_format(input: &[u8]) -> Verdict {
    run("format", include_bytes!("../../programs/format.f"), input)
}

pub fn try_free_input(input: &[u8]) -> Verdict {
    run("free-input", include_bytes!("../../programs/free-input.f"), input)
}

fn run(name: &str, program: &[u8], input: &[u8]) -> Verdict {
    thread_local! {
        /// As in a study, each program is compiled once for each machine.
        static CODE: tempfile::TempDir = job::scratch();
    }
    let Some((&choice, data)) = input.split_first() else { return Verdict::Refused };
    let machine = MACHINES[usize::from(choice) % MACHINES.len()];
    let code: PathBuf = CODE.with(|folder| folder.path().join(format!("{name}-{machine}")));
    job::run(program, data, |options| {
        (options.machine, options.shared_code) = (deckhand_machines::find(machine), Some(code));
    })
}
