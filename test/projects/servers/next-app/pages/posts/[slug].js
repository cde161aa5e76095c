export const getServerSideProps = ({ params }) => ({ props: params });

export default function Post({ slug }) {
  return slug;
}
